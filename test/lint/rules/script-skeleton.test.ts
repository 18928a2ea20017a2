import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("script-skeleton");

const [head, harness, tests, done] = [
  "#!/bin/sh\ntest_description=a\n",
  ". ./test-lib.sh\n",
  body("true"),
  "test_done\n",
];
const created = { created: true };

flags(`#!/bin/sh\n${harness}${tests}${done}`, "#!/bin/sh", undefined, created);
flags(head + tests + done, "#!/bin/sh", undefined, created);
flags(head + harness + tests, "#!/bin/sh", undefined, created);
flags(tests + tests, "test_expect_success", undefined, { base: head + harness + done });
allows(head + harness + tests + done, created);
allows(`${head}${harness}. ./shared-tests.sh\n`, created);
allows("#!/bin/sh\nFORMAT=2\n. ./t1001-b.sh\n", created);
allows(`${head}${harness}skip_all=broken\n${done}${tests}${done}`, created);
allows(`${head}${harness}if true\nthen\n${done}fi\n${tests}${done}`, created);
allows(tests, { base: head + harness });
