// Package readable writes numbers for people to read.
package readable

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
)

// Count groups the digits in threes.
func Count[N int | int64](n N) string { return humanize.Comma(int64(n)) }

// Three writes v to three significant figures, but with no more than two
// decimals: 0.04, 1.23, 12.3, 123.
func Three(v float64) string {
	switch size := math.Abs(v); {
	case size < 0.005:
		return "0"
	case size < 9.995:
		return fmt.Sprintf("%.2f", v)
	case size < 99.95:
		return fmt.Sprintf("%.1f", v)
	}
	return Count(int64(math.Round(v)))
}

// Size writes bytes in decimal units, to three significant figures: 1.50 MB.
func Size(bytes int64) string {
	v, units := float64(bytes), []string{"B", "kB", "MB", "GB", "TB"}
	if math.Abs(v) < 1000 {
		return Count(bytes) + " B"
	}
	for ; math.Abs(v) >= 999.5 && len(units) > 1; units = units[1:] {
		v /= 1000
	}
	return Three(v) + " " + units[0]
}

// Percent writes 0.125 as 12.5%, and NaN as "-".
func Percent[F ~float64](share F) string {
	if math.IsNaN(float64(share)) {
		return "-"
	}
	return strings.Replace(fmt.Sprintf("%.1f%%", 100*float64(share)), "-0.0%", "0.0%", 1)
}
