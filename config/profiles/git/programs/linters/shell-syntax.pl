# Prints the syntax errors of the script in $_, and of its tests' bodies. For perl -0777 -n.
# Some scripts are for bash, so both shells must object.
sub errors {
  open my $out, ">", "$ENV{TMPDIR}/code" or die;
  print $out @_;
  close $out or die;
  my $said = `sh -n "\$TMPDIR/code" 2>&1`;
  $? && `bash -n "\$TMPDIR/code" 2>&1` =~ /syntax error|unexpected EOF/ or return;
  $said =~ /(\d+): syntax error:? (.*)/i ? "$ARGV:$1: $2\n" : ();
}
my $word = qr/(?:'[^']*+'|"(?:[^"\\]++|\\.)*+"|\\[^\n]|[^\s'"\\;&|<>()#]++)++/s;
my @bodies;
while (/^\h*test_expect_success(?:(?:\h|\\\n)++($word))++\h*(?:<<\\(\w+)\n(.*?)^\2)?$/gms) {
  my ($body, $start) = defined $3 && $1 eq "-" ? ($3, $-[3]) : ($1, $-[1]);
  if ($start == $-[1]) {
    # Only a body with nothing to expand is known in advance.
    $body =~ /^'[^']*+'(?:(?:\\'|"'"|'[^']*+'))*+\z/ or next;
    $body =~ s/'([^']*)'|\\(')|"(')"/$+/g;
  }
  push @bodies, [$start, $body];
}
my $script = $_;
# A quote that one body leaves open ends in this comment, with an error, and not at the next body's stray quote.
errors(join qq{\n# ")')`)\n}, $script, map { $_->[1] } @bodies) or next;
my @errors = errors($script);
@errors = map { errors("\n" x substr($script, 0, $_->[0]) =~ tr/\n//, $_->[1]) } @bodies unless @errors;
print @errors;
$bad ||= @errors;
END { $? ||= !!$bad }
