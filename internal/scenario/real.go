package scenario

import (
	"slices"
	"strconv"
	"time"
)

// RealSample says which visits real Chromium plays.
type RealSample struct {
	Visits   int           `yaml:"visits"` // 0: as many as fit Within
	Within   time.Duration `yaml:"within"` // for all the runs together
	MaxPages int           `yaml:"max_pages"`
	MaxThink time.Duration `yaml:"max_think"`
	AtOnce   int           `yaml:"at_once"` // browsers
}

// SetDefaults makes s the sample that a section with no keys describes.
func (s *RealSample) SetDefaults() {
	*s = RealSample{Within: 10 * time.Minute, MaxPages: 10, MaxThink: 5 * time.Second, AtOnce: 4}
}

// Sample is RealSample, or its defaults.
func (c *Clients) Sample() (s RealSample) {
	if c.RealSample != nil {
		return *c.RealSample
	}
	s.SetDefaults()
	return s
}

func (s *RealSample) check(c checker) {
	within(c, "visits", s.Visits, 0, 300)
	within(c, "within", s.Within, time.Minute, 24*time.Hour)
	within(c, "max_pages", s.MaxPages, 1, 1000)
	within(c, "max_think", s.MaxThink, 500*time.Millisecond, 30*time.Minute)
	within(c, "at_once", s.AtOnce, 1, 64)
}

// checkReal refuses what a real browser, or the emulated one beside it, cannot play.
func (s *Scenario) checkReal(c checker) {
	if !s.Clients.Real {
		return
	}
	refuse := func(key string, given bool, why string) {
		if given {
			c.fail(key, "does not go with clients.real: %s", why)
		}
	}
	if s.Clock != Live {
		c.fail("clients.real", "real Chromium needs clock: live")
	}
	refuse("speed", s.Speed != 1, "a real browser cannot be sped up")
	refuse("surrogate.intent", s.Surrogate.HasIntent(), "the script that clicks cannot move the pointer or press its button")
	refuse("crowd", s.Crowd != nil, "a crowd's users are no browsers")
	refuse("dynamic", s.Dynamic != nil, "its made-up pages cannot be loaded by a real browser")
	refuse("origin.url", s.Origin.URL != "", "copy the site with prefetchlab mirror, so that the emulated browser can be given the same pages")
	refuse("proxies", slices.ContainsFunc(s.Proxies, func(p Proxy) bool { return p.External != "" }), "an external proxy cannot be emulated beside it")
	for key, p := range s.Predictors() {
		refuse(key, p.Name == "oracle", "the oracle knows only the future of emulated clients")
	}
	checkBrowser := func(section string, b *Browser) {
		refuse(section+".protocol", b.Protocol != HTTP11 && b.Protocol != H2, "Chromium speaks http/1.1 or h2")
		refuse(section+".predictor", b.Predictor.Name != "", "Chromium has no place for a predictor")
	}
	checkBrowser("clients", &s.Clients.Browser)
	for i := range s.Clients.Classes {
		checkBrowser("clients.classes."+strconv.Itoa(i), &s.Clients.Classes[i].Browser)
	}
}

// AsChromium is the scenario as real Chromium plays it: page by page, over TLS, and
// with its own habits. Of a client's keys, only those of the network still count.
func (s *Scenario) AsChromium() *Scenario {
	played := *s
	played.Timing, played.Workload.Pacing = Measured, PagePacing
	if played.TLS == 0 {
		played.TLS = defaultsOf(2).TLS
	}
	reset := func(b *Browser) {
		own := defaultBrowser()
		own.Kind, own.Link, own.Protocol, own.ConnectDelay, own.DNS = Chromium, b.Link, b.Protocol, b.ConnectDelay, b.DNS
		own.Timeout, own.PageCost = b.Timeout, b.PageCost
		*b = own
	}
	reset(&played.Clients.Browser)
	played.Clients.Classes = slices.Clone(s.Clients.Classes)
	for i := range played.Clients.Classes {
		reset(&played.Clients.Classes[i].Browser)
	}
	return &played
}

// Supervised reports whether a supervisor leads the roles: on the live clock, unless the clients are real.
func (s *Scenario) Supervised() bool { return s.Clock == Live && !s.Clients.Real }
