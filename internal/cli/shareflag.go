package cli

import (
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// shareFlag is a share from 0 to 1, written as 0.1 or 10%.
type shareFlag float64

func (s *shareFlag) Type() string   { return "share" }
func (s *shareFlag) String() string { return strconv.FormatFloat(float64(*s), 'g', -1, 64) }

func (s *shareFlag) Set(text string) error {
	if n, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64); err == nil && n == 0 {
		*s = 0
		return nil
	}
	return (*scenario.Share)(s).UnmarshalText([]byte(text))
}
