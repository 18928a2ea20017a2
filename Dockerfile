# Any Debian 12 or later with Node 20.19 or later in /usr/local.
ARG BASE=node:22-bookworm-slim

FROM ${BASE} AS build
# For better-sqlite3, where it has no prebuilt binary.
RUN apt-get update \
 && apt-get install -y --no-install-recommends g++ make python3
ENV npm_config_nodedir=/usr/local
WORKDIR /opt/patchtap
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts && npm run sqlite
COPY tsconfig.json ./
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM ${BASE}
# In order: the bot and its sandbox; Git's build; the jobs of Git's CI; the review; Git's web server, svn, gpg and other tests.
RUN apt-get update \
 && apt-get install -y --no-install-recommends \
      bubblewrap ca-certificates git tini util-linux \
      cargo ccache gcc gettext libc6-dev libcurl4-openssl-dev libexpat1-dev libpcre2-dev libssl-dev make perl zlib1g-dev \
      asciidoc-base clang coccinelle libclang-rt-dev meson ninja-build pkg-config sparse \
      docbook-xsl gcc-mingw-w64-x86-64-win32 libz-mingw-w64-dev rust-clippy rustfmt xmlto \
      busybox codespell zsh \
      apache2 libcgi-pm-perl \
      libsvn-perl libyaml-perl subversion \
      gnupg gpgsm openssh-client \
      libauthen-sasl-perl libio-pty-perl libio-socket-ssl-perl libmailtools-perl openssl procps python3 unzip \
 && if [ "$(uname -m)" = x86_64 ]; then apt-get install -y --no-install-recommends gcc-multilib; fi \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --system --uid 10001 --user-group --create-home --home-dir /var/lib/patchtap patchtap
WORKDIR /opt/patchtap
COPY --from=build /opt/patchtap/node_modules node_modules
COPY --from=build /opt/patchtap/dist dist
COPY package.json ./
COPY config config
RUN chmod +x dist/cli/main.js && ln -s /opt/patchtap/dist/cli/main.js /usr/local/bin/bot

USER 10001:10001
WORKDIR /var/lib/patchtap
VOLUME /var/lib/patchtap
EXPOSE 8080
ENTRYPOINT ["tini", "--", "bot"]
CMD ["daemon", "--config", "/etc/patchtap/daemon.yaml", "--state", "/var/lib/patchtap"]
