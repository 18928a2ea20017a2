# Reads the Makefile's targets. Prints "TARGET SOURCE FILE" for the pages that show the given files: the file's
# own, or else the shortest that includes it, however indirectly.
use strict;
use File::Basename;

my %target = map { s/\.\w+$//r => $_ } split " ", join "", <STDIN>;
sub target_of { $target{ shift =~ s/\.(adoc|txt)$//r } }

my %includers;
for my $file (glob "{.,*}/*.{adoc,txt}") {
  open my $in, "<", $file or next;
  $file =~ s,^\./,,;
  while (<$in>) {
    my ($name) = /^include::([^{\[]+)\[/ or next;
    my $path = dirname($file) . "/$name";
    1 while $path =~ s,^\./|[^/]+/\.\./,,;
    push @{ $includers{$path} }, $file;
  }
}

my %printed;
for my $file (@ARGV) {
  my (@queue, %seen, $page) = $file;
  while (@queue) {
    ($page) = sort { -s $a <=> -s $b or $a cmp $b } grep { target_of($_) } @queue and last;
    @queue = grep { !$seen{$_}++ } map { @{ $includers{$_} // [] } } @queue;
  }
  if (!$page) { print "skipped: $file\n" }
  elsif (!$printed{$page}++) { print target_of($page), " $page $file\n" }
}
