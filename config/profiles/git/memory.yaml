memory:
  unread: ["**/*.{c,h,o,d,a,rs}"]
  ownRepositories: true
