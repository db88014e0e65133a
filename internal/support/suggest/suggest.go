// Package suggest says what a user probably meant by a name that is not valid.
package suggest

import (
	"fmt"
	"strings"
)

// Hint ends an error message: the nearest valid name if one is near, and
// otherwise all of them.
func Hint(wrong string, valid []string) string {
	nearest, least := "", 2+len(wrong)/4
	for _, name := range valid {
		if d := distance(strings.ToLower(wrong[:min(len(wrong), 100)]), name); d < least {
			nearest, least = name, d
		}
	}
	if nearest == "" {
		return "the choices are " + strings.Join(valid, ", ")
	}
	return fmt.Sprintf("did you mean %q?", nearest)
}

// distance is Levenshtein's.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
