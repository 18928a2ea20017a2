# Takes make's status, a page's source, and the changed file for which it was built. Shows the log of its build
# as a compiler's errors, and exits with 1 if there are any, or with 2 for a failure that is not the page's.
use strict;
use File::Basename;

my ($status, $page, $given) = @ARGV;
my @log = <STDIN>;
my @errors;
# What this machine lacks would pass for an old fault of the page.
my $lacking = qr/failed to load external entity|Attempt to load network entity|asciidoc: FAILED: (configuration|missing)/;
for (@log) {
  s,\Q$ENV{TMPDIR}\E/tree/,,g;
  if (my ($name, $line, $said) = /^asciidoc: (?:WARNING|ERROR|FAILED|DEPRECATED): (?:(\S+): line (\d+): )?(.*)/) {
    # It names a file without its directory.
    my ($file) = grep { basename($_) eq $name } $given, $page, glob "*/*.{adoc,txt} *.{adoc,txt}";
    push @errors, $file ? "$file:$line: error: $said" : "$page: error: $said";
  } elsif (/^\S+\.xml:\d+: .*?(?:validity|parser) error : (.{0,150}?)(?:, expecting .*)?$/) {
    # The first error causes most of the others.
    push @errors, "$page: error: its DocBook is not valid: $1" if !@errors;
  } elsif (/^Error: (.+)/) {
    # From a stylesheet, which goes on and exits with 0.
    push @errors, "$page: error: $1";
  }
}
if (!@errors || grep { /$lacking/ } @log) {
  print @log;
  exit($status || @errors ? 2 : 0);
}
print map { "$_\n" } "While checking $page:", @errors;
exit 1;
