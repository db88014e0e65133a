// Package suggest says what a user probably meant by a name that is not valid.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Hint returns the end of an error message. It offers the valid name that is
// closest to wrong if the two are a few typos apart, and otherwise lists them all.
func Hint(wrong string, valid []string) string {
	nearest, least := "", 2+len(wrong)/4
	for _, name := range valid {
		if d := levenshtein.ComputeDistance(strings.ToLower(wrong[:min(len(wrong), 100)]), name); d < least {
			nearest, least = name, d
		}
	}
	if nearest == "" {
		return "the choices are " + strings.Join(valid, ", ")
	}
	return fmt.Sprintf("did you mean %q?", nearest)
}
