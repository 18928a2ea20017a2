/* Stands in for <string.h>. As in C23, a search of constant memory gives a pointer to const. */
#include_next <string.h>
#include <stdlib.h>

#ifndef strchr
/* A conditional between a pointer and a void pointer has the qualifiers of both. */
#define AS_CONST_AS(haystack, type, call) \
	__extension__ _Generic(1 ? (haystack) : (void *)"", const void *: (const type *)(call), default: (call))

#define strchr(s, c) AS_CONST_AS(s, char, (strchr)(s, c))
#define strrchr(s, c) AS_CONST_AS(s, char, (strrchr)(s, c))
#define strpbrk(s, set) AS_CONST_AS(s, char, (strpbrk)(s, set))
#define strstr(s, part) AS_CONST_AS(s, char, (strstr)(s, part))
#define memchr(s, c, n) AS_CONST_AS(s, void, (memchr)(s, c, n))
#define bsearch(key, s, n, size, compare) AS_CONST_AS(s, void, (bsearch)(key, s, n, size, compare))
#endif
