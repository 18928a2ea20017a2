# bot daemon --config daemon.yaml. docs/configuration.md has every key.
# Relative paths start at this file's directory.
profile: git
state: /var/lib/patchtap

list:
  address: git@vger.kernel.org
  id: git.vger.kernel.org
  auth: dkim

# Any of these. Mail that comes from two counts once.
sources:
  publicInbox: { url: https://lore.kernel.org/git }
  # imap: { host: imap.example.org, user: bot@example.org, passwordEnv: IMAP_PASSWORD }
  # maildir: { path: /var/mail/patchtap }

reply:
  mode: dry-run # then moderate, then live
  when: always # or failure
  from: Patch Bot <bot@example.org>
  operator: you@example.org
  # maintainers: [maintainer@example.org] # may retest any series
  smtp: { host: smtp.example.org, port: 587, user: bot@example.org, passwordEnv: SMTP_PASSWORD }

budget: 20m
queue: { perAuthor: 20, perDay: 200 }
storage: { logs: 2G, builds: 10G, keep: 90d }

http:
  listen: 127.0.0.1:8080
  # Where a proxy serves the site. With it, each reply links to its report.
  # publicUrl: https://bot.example.org
