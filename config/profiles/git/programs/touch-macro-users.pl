# Of the files named on standard input, touches those that use a macro which differs between two builds.
# $TMPDIR/macros has both builds' definitions, and $TMPDIR/common the headers that every file includes.
use strict;

sub text { open my $in, "<", shift or die; local $/; <$in> }

my (%count, %changed, %code, @defines, $uses);
$count{$_}++ for split /\n/, text "$ENV{TMPDIR}/macros";
$count{$_} == 1 and /^#define (\w+)/ and $changed{$1} = 1 for keys %count;
my %common = map { s,^(\./)*,./,r => 1 } split " ", text "$ENV{TMPDIR}/common";

for my $file (map { s/\n//r } %changed ? <STDIN> : ()) {
	$_ = text $file;
	if ($file =~ /h$/) {
		s{"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'|/\*.*?\*/}{ }gs;
		# A macro that uses a changed one affects its own users, not all who include its header.
		$common{$file}
			? s/^\s*#(.*\\\n)*.*//gm
			: s/^\s*#\s*define\s+((.*\\\n)*.*)/push @defines, "#define $1"; ""/gme;
	}
	$code{$file} = $_;
}

for (my $known = 0; $known < keys %changed; ) {
	($known, $uses) = (scalar keys %changed, join "|", keys %changed);
	/\b($uses)\b/ and /^#define (\w+)/ and $changed{$1} = 1 for keys %count, @defines;
}

for my $file (keys %code) {
	utime undef, undef, $file or die if $code{$file} =~ /\b($uses)\b/;
}
