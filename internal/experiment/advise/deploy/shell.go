package deploy

import (
	"regexp"
	"strings"
)

var bareWord = regexp.MustCompile(`^[A-Za-z0-9_./=%+:,@-]+$`)

// ShellWord spells any text as one word of a POSIX shell.
func ShellWord(text string) string {
	if bareWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Surrogate is a script that starts the surrogate in the script's own folder, with these flags and then the caller's.
func Surrogate(flags [][]string) []byte {
	var script strings.Builder
	script.WriteString(`#!/bin/sh
# Give it --upstream, and any other flag of prefetchlab surrogate. Write paths in full.
cd "$(dirname "$0")" || exit
exec prefetchlab surrogate \
`)
	for _, flag := range flags {
		script.WriteString("   ")
		for _, word := range flag {
			script.WriteString(" " + ShellWord(word))
		}
		script.WriteString(" \\\n")
	}
	return []byte(script.String() + "    \"$@\"\n")
}
