#!/bin/sh

test_description='checksums'

. ./test-lib.sh

test_expect_success 'setup' '
	echo one >one &&
	echo two >two
'

test_expect_success 'the same input has the same checksum' '
	sum <one >expect &&
	sum <one >actual &&
	test_cmp expect actual
'

test_expect_success 'other input has another checksum' '
	sum <one >first &&
	sum <two >second &&
	! test_cmp first second
'

test_done
