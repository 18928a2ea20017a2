/* Prints the FNV-1a checksum of standard input. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void checksum(char *hex, int wide)
{
	uint64_t sum = wide ? 0xcbf29ce484222325 : 0x811c9dc5;
	int c;

	while ((c = getchar()) != EOF)
		sum = (sum ^ c) * (wide ? 0x100000001b3 : 0x01000193);
	if (!wide)
		sum &= 0xffffffff;
	sprintf(hex, "%0*llx", wide ? 16 : 8, (unsigned long long)sum);
}

int main(int argc, char **argv)
{
	const char *width = getenv("SUM_TEST_WIDTH");
	char hex[17];

	if (argc > 1) {
		fprintf(stderr, "sum: unknown option %s\n", argv[1]);
		return 2;
	}
	checksum(hex, width && !strcmp(width, "64"));
	puts(hex);
	return 0;
}
