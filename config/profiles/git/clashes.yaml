clashes:
  branches: [master, next, seen]
  notes: refs/notes/amlog
  lists:
    - "**/{Makefile,meson.build,CMakeLists.txt,.gitignore}"
    - "{command-list.txt,builtin.h,git.c}"
    - t/helper/test-tool.{c,h}
    - Documentation/config.{txt,adoc}
  prose: ["Documentation/**/*.{txt,adoc}", "**/{README*,*.md}"]
  ciJobs: [32-bit, meson-lists]
  variants: [leaks]
