# Usage: sh lint.sh SCRIPT...

status=0
for script
do
	test -x "$script" && continue
	echo "$script: The script is not executable; run chmod +x on it."
	status=1
done
exit $status
