# For .github/workflows/patchtap.yml of your fork. Put patchtap's address in the place of URL.
on: pull_request
jobs:
  patchtap:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0, ref: "${{ github.event.pull_request.head.sha }}" }
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - name: Install patchtap
        run: |
          git clone URL "$RUNNER_TEMP/patchtap" && cd "$RUNNER_TEMP/patchtap"
          .ci/setup && npm install --global .
          sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: bot check --format markdown "origin/$GITHUB_BASE_REF..HEAD" >>"$GITHUB_STEP_SUMMARY"
