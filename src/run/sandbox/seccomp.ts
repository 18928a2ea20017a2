/**
 * What namespaces leave open: kernel keyrings and VM sockets reach outside, memory that belongs to no
 * process escapes the memory limit, and the rest is kernel surface that no test suite needs.
 */
const ARCHITECTURES: Record<string, { audit: number; socket: number; denied: Record<string, number> }> = {
  x64: {
    audit: 0xc000003e,
    socket: 41,
    denied: {
      shmget: 29,
      msgget: 68,
      add_key: 248,
      request_key: 249,
      keyctl: 250,
      perf_event_open: 298,
      memfd_create: 319,
      bpf: 321,
      userfaultfd: 323,
      io_uring_setup: 425,
      memfd_secret: 447,
    },
  },
  arm64: {
    audit: 0xc00000b7,
    socket: 198,
    denied: {
      msgget: 186,
      shmget: 194,
      add_key: 217,
      request_key: 218,
      keyctl: 219,
      perf_event_open: 241,
      memfd_create: 279,
      bpf: 280,
      userfaultfd: 282,
      io_uring_setup: 425,
      memfd_secret: 447,
    },
  },
};

const [LOAD, IF_EQUAL, IF_AT_LEAST, RETURN] = [0x20, 0x15, 0x35, 0x06];
const [NUMBER, ARCHITECTURE, FIRST_ARGUMENT] = [0, 4, 16];
const ALLOW = 0x7fff0000;
const FAIL_WITH_ENOSYS = 0x00050000 | 38;
const X32_CALLS = 0x40000000;
const AF_VSOCK = 40;

type Instruction = [code: number, skipIfTrue: number, skipIfFalse: number, operand: number];

/** A classic BPF program for bubblewrap's `--seccomp`; null on a processor whose calls are not listed. */
export function seccompFilter(): Buffer | null {
  const calls = ARCHITECTURES[process.arch];
  if (!calls) return null;
  const deny: Instruction = [RETURN, 0, 0, FAIL_WITH_ENOSYS];
  const denyIf = (test: number, operand: number): Instruction[] => [[test, 0, 1, operand], deny];
  const program: Instruction[] = [
    [LOAD, 0, 0, ARCHITECTURE],
    [IF_EQUAL, 1, 0, calls.audit],
    deny,
    [LOAD, 0, 0, NUMBER],
    ...denyIf(IF_AT_LEAST, X32_CALLS),
    ...Object.values(calls.denied).flatMap((call) => denyIf(IF_EQUAL, call)),
    [IF_EQUAL, 0, 3, calls.socket],
    [LOAD, 0, 0, FIRST_ARGUMENT],
    ...denyIf(IF_EQUAL, AF_VSOCK),
    [RETURN, 0, 0, ALLOW],
  ];
  const bytes = Buffer.alloc(program.length * 8);
  for (const [index, [code, skipIfTrue, skipIfFalse, operand]] of program.entries()) {
    bytes.writeUInt16LE(code, index * 8);
    bytes.writeUInt8(skipIfTrue, index * 8 + 2);
    bytes.writeUInt8(skipIfFalse, index * 8 + 3);
    bytes.writeUInt32LE(operand, index * 8 + 4);
  }
  return bytes;
}
