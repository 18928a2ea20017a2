import { expect, test } from "vitest";
import { TestRepo } from "../../support/repo.js";
import { append, replace, seriesSite } from "../../support/series-site.js";

// Git 2.47.3 lacks these linters, so stand-ins print what today's do.
const MAKEFILE = `test-greplint:
check-greplint:
	perl greplint.pl greplint/a.test | diff -u greplint/a.expect -
check-meson:
	mkdir mesontmp && sed -n "s/^  '\\(.*\\)',/\\1/p" meson.build >mesontmp/listed
	ls t[0-9]*.sh | diff -u mesontmp/listed -
`;
const GREPLINT = String.raw`while (<>) {
  /^\s*grep / and $bad = print "$ARGV:$.: error: bare grep outside pipeline (use test_grep)\n";
  close ARGV if eof;
}
exit !!$bad;
`;

test("the Git profile's greplint, its self-test and the Meson list each find their fault", async () => {
  const repo = TestRepo.create({
    "shared.mak": "",
    "t/Makefile": MAKEFILE,
    "t/greplint.pl": GREPLINT,
    "t/greplint/a.test": "true\n",
    "t/greplint/a.expect": "",
    "t/meson.build": "integration_tests = [\n  't0001-a.sh',\n  't0002-b.sh',\n]\n",
    "t/t0001-a.sh": "true\n",
    "t/t0002-b.sh": "true\n",
  });
  const { findings } = await seriesSite(repo).lint([
    {
      "t/t0001-a.sh": append("grep a b\n"),
      "t/greplint/a.expect": "wrong\n",
      "t/meson.build": replace("t0002-b", "t0003-c"),
    },
  ]);
  expect(findings.map(({ rule, file, message }) => [rule, file, message]).sort()).toEqual([
    ["greplint", "t/t0001-a.sh", expect.stringContaining('Write "test_grep"')],
    ["greplint-self-test", null, expect.stringContaining("greplint.pl does not print")],
    ["meson", "t/meson.build", expect.stringContaining('"t0003-c.sh" is listed, but is no test')],
    ["meson", "t/meson.build", "t0002-b.sh is not listed. Add it, in sorted order."],
  ]);
});
