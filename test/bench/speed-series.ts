// Series for the speed benchmark, on Git 2.47.3. Each patch is a list of edits, and all of them pass.

/** Replaces the one place that has `from`, or with `test`, adds a test at the end of a script. */
export type Edit =
  { path: string; from: string; to: string } | { path: string; test: string; body: string[] };

export interface BenchSeries {
  name: string;
  patches: Edit[][];
}

/** A test in a repository of its own, with one commit. */
function test(script: string, title: string, ...commands: string[]): Edit {
  const inside = ["cd fresh", "test_commit one", ...commands].join(" &&\n").replace(/^/gm, "\t");
  const body = ['test_when_finished "rm -rf fresh" &&', "git init -b main fresh &&", "(", inside, ")"];
  return { path: `t/${script}.sh`, test: title, body };
}

export const SERIES: BenchSeries[] = [
  {
    name: "stash: a hint",
    patches: [
      [
        {
          path: "builtin/stash.c",
          from: '\t\t\tfprintf_ln(stderr, _("No stash entries found."));\n',
          to: '\t\t\tfprintf_ln(stderr, _("No stash entries found."));\n\t\t\tfprintf_ln(stderr, _("git stash push makes one."));\n',
        },
        test(
          "t3903-stash",
          "pop says how to make a stash",
          "test_must_fail git stash pop 2>err",
          "test_grep push err",
        ),
      ],
    ],
  },
  {
    name: "tag: a new check",
    patches: [
      [test("t7004-tag", "a tag may be named like a branch", "git tag main")],
      [
        {
          path: "builtin/tag.c",
          from: "\topt.message_given = msg.given || msgfile;\n",
          to: '\tif (starts_with(tag, "refs/tags/refs/"))\n\t\twarning(_("the name repeats refs/"));\n\n\topt.message_given = msg.given || msgfile;\n',
        },
        test(
          "t7004-tag",
          "a doubled prefix is noted",
          "git tag refs/tags/refs/x 2>err",
          "test_grep repeats err",
        ),
      ],
    ],
  },
  {
    name: "worktree: a helper",
    patches: [
      [
        {
          path: "builtin/worktree.c",
          from: "static int lock_worktree(",
          to: 'static void hint_unlock(const char *path)\n{\n\tadvise(_("run git worktree unlock %s first"), path);\n}\n\nstatic int lock_worktree(',
        },
        {
          path: "builtin/worktree.c",
          from: "\tif (old_reason) {\n",
          to: "\tif (old_reason) {\n\t\thint_unlock(av[0]);\n",
        },
        test(
          "t2403-worktree-move",
          "locking twice names the way out",
          "git worktree add --lock side",
          "test_must_fail git worktree lock side 2>err",
          "test_grep unlock err",
        ),
      ],
    ],
  },
  {
    name: "sequencer: a busy condition",
    patches: [
      [
        {
          path: "sequencer.c",
          from: "if (is_pick_or_similar(command) && opts->have_squash_onto &&",
          to: "if (opts->have_squash_onto && is_pick_or_similar(command) &&",
        },
        test(
          "t3412-rebase-root",
          "a lone root commit is kept",
          "git rebase --root",
          "test_path_is_file one.t",
        ),
      ],
    ],
  },
  {
    name: "diff: a clean-up",
    patches: [
      [
        {
          path: "diff.c",
          from: "\tint i, adds = 0, dels = 0, total_files = data->nr;\n\n\tif (data->nr == 0)\n",
          to: "\tint i, adds = 0, dels = 0;\n\tint total_files = data->nr;\n\n\tif (!total_files)\n",
        },
        test(
          "t4049-diff-stat-count",
          "--shortstat of nothing",
          "git diff --shortstat >out",
          "test_must_be_empty out",
        ),
      ],
    ],
  },
  {
    name: "reftable: an error path",
    patches: [
      [
        {
          path: "refs/reftable-backend.c",
          from: "\tif (ret)\n\t\treturn ret;\n\tret = reftable_stack_add(stack, &write_reflog_delete_table",
          to: '\tif (ret)\n\t\treturn error(_("cannot reload the stack"));\n\tret = reftable_stack_add(stack, &write_reflog_delete_table',
        },
        test(
          "t0610-reftable-basics",
          "a log can be deleted",
          "test-tool ref-store main delete-reflog HEAD",
          "test_must_fail git reflog exists HEAD",
        ),
      ],
    ],
  },
  {
    name: "fetch: a hint",
    patches: [
      [
        {
          path: "builtin/fetch.c",
          from: "\t\t\t\t\t   &ref->old_oid, &ref->new_oid, summary_width);\n\t\t\treturn 1;\n\t\t}\n\t}\n",
          to: '\t\t\t\t\t   &ref->old_oid, &ref->new_oid, summary_width);\n\t\t\tadvise(_("--force replaces the tag"));\n\t\t\treturn 1;\n\t\t}\n\t}\n',
        },
        test(
          "t5516-fetch-push",
          "a clobbered tag names --force",
          "test_commit two",
          "test_must_fail git fetch . refs/tags/two:refs/tags/one 2>err",
          "test_grep replaces err",
        ),
      ],
    ],
  },
  {
    name: "grep and mailinfo: three patches",
    patches: [
      [
        {
          path: "grep.c",
          from: "\t\tlno--;\n\n\t\tif (lno <= opt->last_shown)\n",
          to: "\n\t\tif (--lno <= opt->last_shown)\n",
        },
      ],
      [
        {
          path: "mailinfo.c",
          from: "\t\t\tperforation += 2;\n\t\t\tscissors += 2;\n",
          to: "\t\t\tscissors += 2;\n\t\t\tperforation += 2;\n",
        },
      ],
      [test("t7810-grep", "-p on a first line", "git grep -p one >out", "test_line_count = 1 out")],
    ],
  },
  {
    name: "describe: a constant",
    patches: [
      [
        {
          path: "builtin/describe.c",
          from: "#define DEFAULT_CANDIDATES 10",
          to: "#define DEFAULT_CANDIDATES 12",
        },
        test("t6120-describe", "a lone tag describes", "git describe --tags >out", "test_grep one out"),
      ],
    ],
  },
  {
    name: "bundle: a header",
    patches: [
      [
        {
          path: "bundle.h",
          from: "struct bundle_header {",
          to: "#define BUNDLE_NO_REFS 0\n\nstruct bundle_header {",
        },
        { path: "bundle.c", from: "\tif (!ref_count) {\n", to: "\tif (ref_count == BUNDLE_NO_REFS) {\n" },
        test(
          "t6020-bundle-misc",
          "an empty range is refused",
          "test_must_fail git bundle create b main..main",
        ),
      ],
    ],
  },
  {
    name: "log: a new option",
    patches: [
      [
        { path: "revision.h", from: "\tint max_parents;\n", to: "\tint max_parents;\n\tint no_roots;\n" },
        {
          path: "revision.c",
          from: "\tif (!commit_match(commit, revs))\n",
          to: "\tif (revs->no_roots && !commit->parents)\n\t\treturn commit_ignore;\n\tif (!commit_match(commit, revs))\n",
        },
      ],
      [
        {
          path: "revision.c",
          from: '\t} else if (!strcmp(arg, "--no-merges")) {\n',
          to: '\t} else if (!strcmp(arg, "--no-roots")) {\n\t\trevs->no_roots = 1;\n\t} else if (!strcmp(arg, "--no-merges")) {\n',
        },
        {
          path: "Documentation/rev-list-options.txt",
          from: "--no-merges::\n",
          to: "--no-roots::\n\tDo not print commits that have no parent.\n\n--no-merges::\n",
        },
        test("t6009-rev-list-parent", "--no-roots", "git log --no-roots >out", "test_must_be_empty out"),
      ],
    ],
  },
  {
    name: "tests alone: one script",
    patches: [
      [test("t0030-stripspace", "empty input", "git stripspace </dev/null >out", "test_must_be_empty out")],
    ],
  },
  {
    name: "tests alone: two scripts",
    patches: [
      [
        test("t3200-branch", "a copy has the same tip", "git branch -c main copy", "test_cmp_rev main copy"),
        test("t1410-reflog", "one commit, one entry", "git reflog main >out", "test_line_count = 1 out"),
      ],
    ],
  },
  {
    // Enough scripts to keep every job of prove busy.
    name: "tests alone: eight scripts",
    patches: [
      [
        "t0003-attributes",
        "t1401-symbolic-ref",
        "t2020-checkout-detach",
        "t3501-revert-cherry-pick",
        "t4017-diff-retval",
        "t6006-rev-list-format",
        "t7060-wtstatus",
        "t7102-reset",
      ].map((script) => test(script, "a fresh commit leaves nothing staged", "git diff --cached --quiet")),
    ],
  },
];

export function applyEdit(text: string, edit: Edit): string {
  if ("test" in edit) {
    const body = edit.body.join("\n").replace(/^/gm, "\t");
    return text.replace(
      /test_done\n$/,
      () => `test_expect_success '${edit.test}' '\n${body}\n'\n\ntest_done\n`,
    );
  }
  const parts = text.split(edit.from);
  if (parts.length !== 2) throw new Error(`${edit.path} has "${edit.from}" ${parts.length - 1} times`);
  return parts.join(edit.to);
}
