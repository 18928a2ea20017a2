# Prints for fast-import a history of 1,200 commits, with directories, merges and tags.
use strict;
use warnings;

sub data { return 'data ' . length($_[0]) . "\n$_[0]\n" }

for my $number (1 .. 1200) {
	my $branch = $number % 50 == 49 ? 'side' : 'master';
	my $is_merge = $number % 50 == 0;
	my $person = 'C O Mitter <committer@example.com> ' . (1_500_000_000 + 86_400 * $number) . ' +0000';
	print "commit refs/heads/$branch\nmark :$number\n";
	print "committer $person\n", data("Change $number");
	print 'from :', $number - ($is_merge ? 2 : 1), "\n" if $number > 1;
	print 'merge :', $number - 1, "\n" if $is_merge;
	my $file = $number % 200;
	my $path = $file < 20 ? "file$file.c" : 'dir' . $file % 7 . '/sub' . $file % 3 . "/file$file.c";
	my @lines = map { "int line_$_ = " . ($_ % 10 ? $file : $number) . ";\n" } 1 .. 40;
	print "M 100644 inline $path\n", data(join '', @lines);
	print "tag v$number\nfrom :$number\ntagger $person\n", data("Version $number") if $number % 100 == 0;
}
