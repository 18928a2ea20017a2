# A daemon, Redis and two workers. See docs/workers.md.
#
#   export REDIS_PASSWORD="$(openssl rand -hex 24)" SMTP_PASSWORD=...
#   docker compose -f config/compose.example.yaml up --build
#
# On one host the containers share a kernel. To keep strangers' code off this host altogether, run the
# worker service elsewhere, and give Redis TLS.
name: patchtap

services:
  redis:
    image: redis:7-alpine
    # It holds nothing that the daemon cannot send again.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?}"]
    networks: [queue]
    restart: unless-stopped

  # It has the mail password and runs no patched code, so it keeps the container's usual confinement.
  daemon:
    build: ..
    configs: [{ source: daemon, target: /etc/patchtap/daemon.yaml }]
    environment:
      REDIS_PASSWORD: ${REDIS_PASSWORD:?}
      SMTP_PASSWORD: ${SMTP_PASSWORD:-}
    volumes: [daemon:/var/lib/patchtap]
    ports: ["127.0.0.1:8080:8080"]
    networks: [queue, mail]
    cap_drop: [ALL]
    depends_on: [redis]
    stop_grace_period: 1m
    restart: unless-stopped

  worker:
    build: ..
    command: [worker, --config, /etc/patchtap/worker.yaml, --state, /var/lib/patchtap]
    configs: [{ source: worker, target: /etc/patchtap/worker.yaml }]
    environment:
      REDIS_PASSWORD: ${REDIS_PASSWORD:?}
    # Workers on one host can share their mirror and warm builds.
    volumes: [workers:/var/lib/patchtap]
    networks: [queue, upstream]
    cap_drop: [ALL]
    # The sandbox makes namespaces and mounts a /proc of its own.
    security_opt: [seccomp=unconfined, apparmor=unconfined, systempaths=unconfined]
    mem_limit: 12g
    pids_limit: 8192
    scale: 2
    depends_on: [redis]
    restart: unless-stopped

configs:
  # config/daemon.example.yaml has more of its keys.
  daemon:
    content: |
      profile: git
      list: { address: git@vger.kernel.org, id: git.vger.kernel.org }
      sources:
        publicInbox: { url: https://lore.kernel.org/git }
      reply:
        mode: dry-run
        from: Patch Bot <bot@example.org>
        smtp: { host: smtp.example.org, user: bot@example.org, passwordEnv: SMTP_PASSWORD }
      http: { listen: "0.0.0.0:8080" }
      workers: { redis: "redis://redis:6379", passwordEnv: REDIS_PASSWORD }
  worker:
    content: |
      profile: git
      jobs: 2
      workers: { redis: "redis://redis:6379", passwordEnv: REDIS_PASSWORD }

networks:
  queue: { internal: true }
  mail: {}
  upstream: {}

volumes:
  daemon: {}
  workers: {}
