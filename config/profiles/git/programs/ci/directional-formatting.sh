LC_ALL=C grep -HnaoP '\xe2(\x80[\xaa-\xae]|\x81[\xa6-\xa9])' -- "$@"
case $? in 0) exit 1 ;; 1) exit 0 ;; *) exit 126 ;; esac
