#!/bin/sh
# Prints the licence notices of everything that is linked into vnfplace for the
# current GOOS and GOARCH. Run it from the root of the repository, once HiGHS
# has been fetched.
set -eu

notice() {
	printf '\n======== %s\n\n' "$1"
	cat "$2"
}

licences_in() {
	find "$1" -maxdepth 1 ! -name '*.go' \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \
		-o -iname 'patents*' -o -iname 'third_party_licen[cs]es' \) -exec find {} -type f \; | LC_ALL=C sort
}

echo "vnfplace holds the software below, each under the terms that follow its name."
notice "HiGHS, as built for WebAssembly by highs-js" solver/highs/highs.LICENSE
notice "The Go standard library, $(go env GOVERSION)" "$(go env GOROOT)/LICENSE"

packages=$(CGO_ENABLED=0 go list -tags embedhighs -deps \
	-f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}|{{.Dir}}|{{$.Dir}}{{end}}{{end}}' ./cmd/vnfplace)

# FreeType offers a choice of two licences, and the one taken asks for credit.
case $packages in *github.com/golang/freetype*)
	printf '\nPlots are drawn with the work of the FreeType Team, under the FreeType Licence and not the GPL.\n'
	;;
esac

# A package can have terms of its own, in any folder between it and its module.
files=$(echo "$packages" | while IFS='|' read -r module root dir; do
	if [ -z "$(licences_in "$root")" ]; then
		echo "notices.sh: $module has no licence file" >&2
		exit 1
	fi
	while [ "${#dir}" -ge "${#root}" ]; do
		licences_in "$dir" | while read -r file; do
			echo "$module: ${file#"$root"/}|$file"
		done
		dir=${dir%/*}
	done
done)

echo "$files" | LC_ALL=C sort -u | while IFS='|' read -r title file; do
	notice "$title" "$file"
done
