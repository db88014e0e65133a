package report

import (
	"fmt"
	"math"
	"strconv"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
)

// none stands for a figure that has no value.
const none = "-"

func count[N int | int64](n N) string { return readable.Count(n) }

// counted is a count with its noun.
func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return count(n) + " " + noun + "s"
}

func threeFigures(v float64) string { return readable.Three(v) }

func millis[F ~float64](ms F) string {
	switch v := float64(ms); {
	case math.IsNaN(v):
		return none
	case math.Abs(v) < 9999.5:
		return threeFigures(v) + " ms"
	default:
		return threeFigures(v/1000) + " s"
	}
}

func size(bytes int64) string { return readable.Size(bytes) }

func percent[F ~float64](share F) string { return readable.Percent(share) }

// withMargin is a change and half its interval, in points.
func withMargin(c analyze.Change) string {
	if !c.Value.Known() || !c.High.Known() {
		return percent(c.Value)
	}
	return fmt.Sprintf("%s ±%.1f", percent(c.Value), 100*float64(c.High-c.Value))
}

// plainNumber has no trailing zeros, as suits a tick.
func plainNumber(v float64) string {
	return strconv.FormatFloat(math.Round(v*1e6)/1e6+0, 'f', -1, 64)
}

func percentTick(share float64) string { return plainNumber(100*share) + "%" }

func millisTick(ms float64) string {
	switch {
	case ms == 0:
		return "0"
	case ms < 1000:
		return plainNumber(ms) + " ms"
	}
	return plainNumber(ms/1000) + " s"
}

// shorten keeps both ends of a long text.
func shorten(text string, most int) string {
	runes := []rune(text)
	if len(runes) <= most {
		return text
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-most/2+1:])
}
