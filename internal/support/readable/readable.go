// Package readable writes numbers for people to read.
package readable

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Count groups the digits in threes.
func Count[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Three writes v, which is under a thousand, to three significant
// figures or two decimals.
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

// Size writes bytes in decimal units.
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

// Percent writes a share of 1. NaN is "-".
func Percent[F ~float64](share F) string {
	if math.IsNaN(float64(share)) {
		return "-"
	}
	return strings.Replace(fmt.Sprintf("%.1f%%", 100*float64(share)), "-0.0%", "0.0%", 1)
}
