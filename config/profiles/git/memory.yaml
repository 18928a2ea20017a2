memory:
  unread: ["**/*.{c,h,o,d,a,rs}", "target/**"]
  ownRepositories: true
