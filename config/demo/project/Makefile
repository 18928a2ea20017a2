sum: sum.c
	$(CC) -Wall -o $@ sum.c
