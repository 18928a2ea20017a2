#!/bin/sh

test_description='options'

. ./test-lib.sh

test_expect_success 'an unknown option is named' '
	echo "sum: unknown option --bogus" >expect &&
	{ sum --bogus 2>actual; test $? = 2; } &&
	grep -F -f expect actual
'

test_done
