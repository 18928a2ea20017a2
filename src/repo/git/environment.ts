export type Environment = Record<string, string>;

/** What git needs to find the user's repositories, proxies, certificates and credentials. */
const USERS_VARIABLES =
  /^(HOME|USER|LOGNAME|XDG_\w+|DBUS_SESSION_BUS_ADDRESS|SUDO_UID|(https?|all|no)_proxy|SSL_CERT_(FILE|DIR)|CURL_CA_BUNDLE|SSH_AUTH_SOCK|GIT_(SSL_\w+|PROXY_SSL_\w+|SSH|SSH_COMMAND|ASKPASS|CEILING_DIRECTORIES|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)))$/i;

function inherited(names: RegExp): Environment {
  const entries = Object.entries(process.env).filter(([name]) => names.test(name));
  return Object.fromEntries(entries.map(([name, value]) => [name, value ?? ""]));
}

function common(): Environment {
  return {
    ...inherited(/^(PATH|GIT_EXEC_PATH|LD_LIBRARY_PATH)$/),
    LC_ALL: "C",
    GIT_NO_REPLACE_OBJECTS: "1",
    GIT_OPTIONAL_LOCKS: "0",
    GIT_TERMINAL_PROMPT: "0",
  };
}

/** For all that touches a patch: no configuration or attributes but the mirror's own. */
export function isolatedEnv(): Environment {
  return {
    ...common(),
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_CONFIG_GLOBAL: "/dev/null",
    GIT_ATTR_NOSYSTEM: "1",
    GIT_LITERAL_PATHSPECS: "1",
  };
}

/** For reading names in the user's clone, and for fetching. */
export function userEnv(): Environment {
  return { ...common(), ...inherited(USERS_VARIABLES), GIT_ALLOW_PROTOCOL: "file:git:http:https:ssh" };
}
