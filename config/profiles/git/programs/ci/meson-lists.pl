# Compares the Makefile's lists of sources with those of the meson.build files that standard input names.
sub lines { open my $in, "<", shift or return; <$in> }
sub fault { print "@_\n"; $bad = 1 }
my $make = join "", map { lines $_ } qw(Makefile config.mak.uname);
for my $list (map { s,^\./|\n,,gr } <STDIN>) {
  my ($dir, $line) = ($list =~ s/meson.build$//r, 0);
  for (lines $list) {
    $line++;
    s/#.*//s;
    $listed{"$dir$_"} = 1 for /'([\w.\/-]+)'/g;
    my ($source, $stem) = /^\s*'((?:[\w.-]+\/)*([\w.-]+)\.c)',\s*$/ or next;
    my $kind = "$dir$source" =~ /^(oss-fuzz|t\/unit-tests)/ ? " That leaves a test out." : "";
    if (!-e "$dir$source") { fault "$list:$line: $dir$source is listed, but there is no such file." }
    elsif ($make !~ /[\s\/]\Q$stem\E(\.o)?\s/) { fault "$list:$line: The Makefile does not list $dir$source. Add it there.$kind" }
  }
}
my %dirs = (TEST_BUILTINS_OBJS => "t/helper/", TEST_PROGRAMS_NEED_X => "t/helper/",
  CLAR_TEST_SUITES => "t/unit-tests/", UNIT_TEST_PROGRAMS => "t/unit-tests/",
  map { $_ => "" } qw(LIB_OBJS BUILTIN_OBJS PROGRAM_OBJS XDIFF_OBJS REFTABLE_OBJS FUZZ_OBJS SCRIPT_SH SCRIPT_PERL SCRIPT_LIB));
my $line = 0;
for (lines "Makefile") {
  $line++;
  my ($variable, $name) = /^(\w+) \+= ([\w.\/-]+)$/ or next;
  exists $dirs{$variable} or next;
  my $source = $dirs{$variable} . ($variable =~ /^SCRIPT/ ? $name : $name =~ s/(\.o)?$/.c/r);
  my $list = ($source =~ /^(t\/helper\/|t\/|oss-fuzz\/)/ ? $1 : "") . "meson.build";
  my $kind = $source =~ /^(oss-fuzz|t\/unit-tests)/ ? " That leaves a test out." : "";
  fault "Makefile:$line: $list does not list $source. Add it there.$kind" if -e $source && -e $list && !$listed{$source};
}
exit $bad;
