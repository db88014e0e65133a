package advise

// A log has no pointer movements, so what the stock rules save and waste rests on
// assumptions. Package browser has their defaults, and this file their ends.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func (l *Log) intentAssumed() string {
	for _, b := range browsersOf(l.settings) {
		if b.Pointing != (scenario.Pointing{Device: b.Device}) {
			return "The pointer moves before a click as you set it."
		}
	}
	return "A log does not show the pointer. On a desktop, a hover is taken to come 365 ms before each click, with 3 on other links, and a press 80 ms before it. " +
		"On a phone there is only the touch, 90 ms before."
}

func intentVariations() []variation {
	leads := func(name string, press, hover time.Duration) variation {
		return forBrowsers(name, func(b *scenario.Browser) {
			b.PressLead, b.HoverLead = &scenario.Delay{Mean: press}, &scenario.Delay{Mean: hover}
		})
	}
	hovers := func(name string, mobile bool, share, wasted float64) variation {
		return forBrowsers(name, func(b *scenario.Browser) {
			if (b.Device == scenario.Mobile) == mobile {
				b.HoverShare, b.WastedHovers = &share, &wasted
			}
		})
	}
	return []variation{
		leads("Press 50 ms and hover 165 ms ahead", 50*time.Millisecond, 165*time.Millisecond),
		leads("Press 150 ms and hover 600 ms ahead", 150*time.Millisecond, 600*time.Millisecond),
		hovers("1 wasted hover a click", false, 1, 1),
		hovers("6 wasted hovers a click", false, 1, 6),
		hovers("Phones foresee a third of taps", true, 1.0/3, 1),
	}
}
