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
func Surrogate(flags string) []byte {
	return []byte(`#!/bin/sh
# Give it --upstream, and any other flag of prefetchlab surrogate. Write paths in full.
cd "$(dirname "$0")" || exit
exec prefetchlab surrogate ` + flags + ` "$@"
`)
}
