#!/bin/sh
# A log does not show cookies or caching fields. So this asks your site, as a stranger,
# for each URL that is hinted, and names those that should not be.
site=${1:?usage: sh check.sh https://www.example.com}
faults=0
fault() {
    printf '%s %s\n' "$path" "$1"
    faults=$((faults + 1))
}
has() { printf '%s\n' "$head" | grep -Eiq "$1"; }
while IFS= read -r path; do
    head=$(curl --silent --globoff --max-time 30 --output /dev/null --dump-header - --header 'Sec-Purpose: prefetch' "${site%/}$path")
    if ! has '^HTTP/[0-9.]+ 200'; then
        fault 'is not answered with 200'
    elif has '^(set-cookie|clear-site-data):'; then
        fault 'sets a cookie: does fetching it change anything for the visitor?'
    elif has '^content-disposition: *attachment'; then
        fault 'is a download'
    elif has '^cache-control:.*(private|no-store)'; then
        fault 'is private: is it the same page for everyone?'
    fi
done <<'URLS'
{{- range .URLs}}
{{.}}
{{- end}}
URLS
echo "$faults of {{len .URLs}} URLs need a look. To leave one out, run prefetchlab advise again with --deny."
[ "$faults" -eq 0 ]
