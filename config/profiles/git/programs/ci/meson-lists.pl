# Compares the Makefile's lists of sources with those of the meson.build files that standard input names.
sub lines { open my $in, "<", shift or return; <$in> }
sub text { join "", lines shift }
sub fault { print "@_\n"; $bad = 1 }
my $make = join "", map { text $_ } qw(Makefile config.mak.uname);
for my $list (map { s,^\./|\n,,gr } <STDIN>) {
  my ($dir, $line) = ($list =~ s/meson.build$//r, 0);
  for (lines $list) {
    $line++;
    s/#.*//s;
    $listed{"$dir$_"} = 1 for /'([\w.\/-]+)'/g;
    my ($source, $stem) = /^\s*'((?:[\w.-]+\/)*([\w.-]+)\.c)',\s*$/ or next;
    if (!-e "$dir$source") { fault "$list:$line: $dir$source is listed, but there is no such file." }
    # If Git needs it, the build says so.
    elsif ($make !~ /[\s\/]\Q$stem\E(\.o)?\s/) { fault "$list:$line: The Makefile does not list $dir$source. Add it there." }
  }
}

# Git's CI fails on a gap only if Meson builds or runs something that needs what is missing.
sub user {
  my ($variable, $source) = @_;
  my ($use, @candidates);
  if ($variable =~ /^SCRIPT|PROGRAM/) {
    my $command = ($variable eq "PROGRAM_OBJS" ? "git-" : "") . $source =~ s,.*/|\.\w+$,,gr;
    $use = $command =~ s/^git-/git[ -]/r;
    @candidates = glob "t/t[0-9]*.sh";
  } else {
    $use = join "|", text($source) =~ /^(?!(?:static|extern|typedef)\b|.*\);$)[a-z][\w *]*?\b(\w+) *(?:\((?!\*)|[=[])/mg or return;
    @candidates = grep { /\.c$/ } sort keys %listed;
  }
  for (@candidates) { return $_ if text($_) =~ /^(?!\s*(#|\/?\*\s)).*(?<![\w-])(?:$use)(?!\w|-\w)/m }
  return;
}

my %dirs = (TEST_BUILTINS_OBJS => "t/helper/", TEST_PROGRAMS_NEED_X => "t/helper/",
  CLAR_TEST_SUITES => "t/unit-tests/", UNIT_TEST_PROGRAMS => "t/unit-tests/",
  map { $_ => "" } qw(LIB_OBJS BUILTIN_OBJS PROGRAM_OBJS XDIFF_OBJS REFTABLE_OBJS FUZZ_OBJS SCRIPT_SH SCRIPT_PERL));
my $line = 0;
for (lines "Makefile") {
  $line++;
  my ($variable, $name) = /^(\w+) \+= ([\w.\/-]+)$/ or next;
  exists $dirs{$variable} or next;
  my $source = $dirs{$variable} . ($variable =~ /^SCRIPT/ ? $name : $name =~ s/(\.o)?$/.c/r);
  my $list = ($source =~ /^(t\/helper\/|t\/|oss-fuzz\/)/ ? $1 : "") . "meson.build";
  next if !-e $source || !-e $list || $listed{$source};
  my $user = $source =~ /^(oss-fuzz|t\/unit-tests)/ ? undef : user $variable, $source;
  fault "Makefile:$line: $list does not list $source" . ($user ? ", which $user needs" : "") . ". Add it there.";
}
exit $bad;
