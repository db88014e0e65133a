package scenario

import (
	"fmt"
	"strconv"
	"strings"
)

// Share is a part of a whole, above 0 and up to 1. The zero Share is one that was left out.
type Share float64

// UnmarshalText reads "10%" or "0.1".
func (s *Share) UnmarshalText(text []byte) error {
	digits, isPercent := strings.CutSuffix(string(text), "%")
	share, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if isPercent {
		share /= 100
	}
	if err != nil || !(share > 0 && share <= 1) {
		return fmt.Errorf("%q is not a share above 0 and up to 100%%, such as 10%% or 0.1", text)
	}
	*s = Share(share)
	return nil
}

// MarshalText writes the form that String gives.
func (s Share) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

func (s Share) String() string { return strconv.FormatFloat(100*float64(s), 'g', 12, 64) + "%" }
