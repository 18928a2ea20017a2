/*
 * Linked into every program of an instrumented build. The compiler calls
 * __sanitizer_cov_trace_pc() at the start of each basic block, and this sets
 * one bit for it in MAPS/map-<build id>. The file is mapped shared, so all
 * processes of a script add to it, and one that is killed loses nothing.
 *
 * Tests clear the environment, close descriptors and compare standard error,
 * so this reads no variable, keeps no descriptor and never complains.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Each shared library gets its own copy, and so its own map. */
#define LOCAL __attribute__((visibility("hidden")))
/* No two calls return to within this many bytes of each other. */
#define GRAIN 4
#define LONGEST_ID 32

extern const ElfW(Ehdr) __ehdr_start LOCAL;

static unsigned char *map;
static uintptr_t bias, code_end;

LOCAL void __sanitizer_cov_trace_pc(void)
{
	uintptr_t address = (uintptr_t)__builtin_return_address(0) - bias;
	unsigned char bit = 1 << (address / GRAIN % 8);

	/* Reading first spares nearly every call a locked write. */
	if (address < code_end && !(map[address / GRAIN / 8] & bit))
		__atomic_fetch_or(&map[address / GRAIN / 8], bit, __ATOMIC_RELAXED);
}

static void append_build_id(char *to, const ElfW(Phdr) *segment)
{
	const char *at = (const char *)(bias + segment->p_vaddr);
	const char *end = at + segment->p_memsz;

	while (at + sizeof(ElfW(Nhdr)) <= end) {
		const ElfW(Nhdr) *note = (const ElfW(Nhdr) *)at;
		const char *id = at + sizeof(*note) + ((note->n_namesz + 3) & ~3u);
		unsigned i;

		at = id + ((note->n_descsz + 3) & ~3u);
		if (note->n_type != NT_GNU_BUILD_ID || note->n_descsz > LONGEST_ID)
			continue;
		for (i = 0; i < note->n_descsz; i++) {
			*to++ = "0123456789abcdef"[(id[i] >> 4) & 15];
			*to++ = "0123456789abcdef"[id[i] & 15];
		}
		return;
	}
}

__attribute__((constructor(101))) static void open_map(void)
{
	const ElfW(Phdr) *segments = (const void *)((const char *)&__ehdr_start + __ehdr_start.e_phoff);
	char path[sizeof(MAPS "/map-") + 2 * LONGEST_ID] = MAPS "/map-";
	int saved_errno = errno, fd, i;
	uintptr_t end = 0;
	struct stat st;
	off_t size;

	bias = __ehdr_start.e_type == ET_DYN ? (uintptr_t)&__ehdr_start : 0;
	for (i = 0; i < __ehdr_start.e_phnum; i++) {
		if (segments[i].p_type == PT_NOTE)
			append_build_id(path + strlen(MAPS "/map-"), &segments[i]);
		if (segments[i].p_type == PT_LOAD && (segments[i].p_flags & PF_X))
			end = segments[i].p_vaddr + segments[i].p_memsz;
	}
	size = end / GRAIN / 8 + 1;
	fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
	if (fd >= 0 && !fstat(fd, &st) &&
	    (st.st_size == size || (!fchmod(fd, 0666) && !ftruncate(fd, size)))) {
		map = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
		if (map != MAP_FAILED)
			code_end = end;
	}
	if (fd >= 0)
		close(fd);
	errno = saved_errno;
}

/* Commands in shell or Perl have no blocks: MAPS/ran-<name> says that one was started. */
static void note_program(const char *file)
{
	const char *slash = strrchr(file, '/'), *name = slash ? slash + 1 : file;
	char path[sizeof(MAPS "/ran-") + 64] = MAPS "/ran-";
	int saved_errno = errno;

	if (strlen(name) <= 64)
		mknod(strcat(path, name), S_IFREG | 0666, 0);
	errno = saved_errno;
}

int __real_execve(const char *, char *const[], char *const[]);
int __real_execv(const char *, char *const[]);
int __real_execvp(const char *, char *const[]);

LOCAL int __wrap_execve(const char *file, char *const argv[], char *const envp[])
{
	note_program(file);
	return __real_execve(file, argv, envp);
}

LOCAL int __wrap_execv(const char *file, char *const argv[])
{
	note_program(file);
	return __real_execv(file, argv);
}

LOCAL int __wrap_execvp(const char *file, char *const argv[])
{
	note_program(file);
	return __real_execvp(file, argv);
}
