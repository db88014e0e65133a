package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Workload says where the requests come from and which of them are replayed.
type Workload struct {
	Trace     []string  `yaml:"trace,omitempty" oneof:"source" path:"true"`
	LogFormat string    `yaml:"log_format,omitempty"` // the server's own layout string; empty detects the format
	Generate  *Generate `yaml:"generate,omitempty" oneof:"source"`

	Sample Share `yaml:"sample,omitempty"` // of the clients, chosen by the seed

	Host    string      `yaml:"host,omitempty"` // the one site of a log of many
	From    Moment      `yaml:"from,omitempty"`
	To      Moment      `yaml:"to,omitempty"` // not included
	Exclude []Exclusion `yaml:"exclude,omitempty"`
	Limit   int         `yaml:"limit,omitempty"` // the first so many replayable requests; 0 takes all

	Visitors Visitors   `yaml:"visitors,omitempty"`
	Overrule []Overrule `yaml:"overrule,omitempty"` // the first that matches a visitor decides its kind

	Slice  Slice  `yaml:"slice,omitempty"`
	Warmup Warmup `yaml:"warmup,omitempty"`
	Pacing Pacing `yaml:"pacing"`
}

// Pacing is what times a client's requests.
type Pacing string

// The pacings.
const (
	TracePacing Pacing = "trace" // each request at its logged start
	PagePacing  Pacing = "page"  // think time between pages; embedded objects when the HTML has arrived
)

// Exclusion is a kind of logged request that can be left out.
type Exclusion string

// The exclusions.
const (
	Crawlers   Exclusion = "crawlers" // and monitors
	Prefetches Exclusion = "prefetches"
)

// Excludes reports whether such requests are left out.
func (w *Workload) Excludes(e Exclusion) bool { return slices.Contains(w.Exclude, e) }

// Check reports the first mistake, and the key below workload at which it is.
// The key is empty if the mistake is in the block as a whole.
func (w *Workload) Check() (key string, err error) {
	switch {
	case len(w.Trace) == 0 && w.Generate == nil:
		return "", errors.New("needs trace: [LOG] or generate: {}")
	case len(w.Trace) > 0 && w.Generate != nil:
		return "generate", errors.New("give trace or generate, not both")
	case w.Sample != 0 && w.Generate != nil:
		return "sample", errors.New("is for trace only")
	case w.LogFormat != "" && w.Generate != nil:
		return "log_format", errors.New("is for trace only")
	case strings.ContainsAny(w.Host, "/ "):
		return "host", fmt.Errorf("%q is not a host name: write it as in www.example.com", w.Host)
	case len(w.Overrule) > maxOverrules:
		return "overrule", fmt.Errorf("%d entries are past the limit of %d", len(w.Overrule), maxOverrules)
	case w.Limit < 0:
		return "limit", errors.New("must not be negative")
	case w.Pacing != TracePacing && w.Pacing != PagePacing:
		return "pacing", fmt.Errorf("%q is not trace or page", w.Pacing)
	case !w.To.IsZero() && w.From.Time.IsZero() == w.To.Time.IsZero() && !w.To.In(time.Time{}).After(w.From.In(time.Time{})):
		return "to", fmt.Errorf("%v is not after from, %v", w.To, w.From)
	}
	for _, e := range w.Exclude {
		if e != Crawlers && e != Prefetches {
			return "exclude", fmt.Errorf("%q is not crawlers or prefetches", e)
		}
	}
	if w.Generate != nil {
		if key, err := w.Generate.Check(); err != nil {
			return "generate." + key, err
		}
	}
	return "", nil
}

// Moment is a place in a log: a time, or else an offset from its first request.
type Moment struct {
	Time   time.Time
	Offset time.Duration
}

// IsZero reports whether the moment was left out.
func (m Moment) IsZero() bool { return m.Time.IsZero() && m.Offset == 0 }

// In gives the moment's time in a log that begins at start.
func (m Moment) In(start time.Time) time.Time {
	if m.Time.IsZero() {
		return start.Add(m.Offset)
	}
	return m.Time
}

// UnmarshalText reads "90m", "1995-07-01T12:00:00-04:00", or a shorter form of
// that, which is in UTC unless it names a zone.
func (m *Moment) UnmarshalText(text []byte) error {
	if d, err := time.ParseDuration(string(text)); err == nil && d >= 0 {
		*m = Moment{Offset: d}
		return nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, strings.Replace(string(text), " ", "T", 1)); err == nil {
			*m = Moment{Time: t.UTC()}
			return nil
		}
	}
	return fmt.Errorf("%q is not a time such as 2025-07-01T12:00:00Z, or an offset from the log's start such as 90m", text)
}

// MarshalText writes the form that String gives.
func (m Moment) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

func (m Moment) String() string {
	if m.Time.IsZero() {
		return m.Offset.String()
	}
	return m.Time.Format(time.RFC3339Nano)
}

// Warmup is the first part of a workload, which trains but is not scored. At
// most one field is set.
type Warmup struct {
	Time     time.Duration
	Requests int
	Percent  float64 // of the requests
}

// UnmarshalText reads "30m", "5000" or "20%".
func (w *Warmup) UnmarshalText(text []byte) error {
	s := string(text)
	if n, err := strconv.Atoi(s); err == nil && n >= 0 {
		*w = Warmup{Requests: n}
		return nil
	}
	if d, err := time.ParseDuration(s); err == nil && d >= 0 {
		*w = Warmup{Time: d}
		return nil
	}
	if digits, found := strings.CutSuffix(s, "%"); found {
		if p, err := strconv.ParseFloat(strings.TrimSpace(digits), 64); err == nil && p >= 0 && p < 100 {
			*w = Warmup{Percent: p}
			return nil
		}
	}
	return fmt.Errorf("%q is not a time (30m), a count of requests (5000) or a share of them under 100%% (20%%)", s)
}

// MarshalText writes the form that String gives.
func (w Warmup) MarshalText() ([]byte, error) { return []byte(w.String()), nil }

// IsZero reports whether there is no warm-up.
func (w Warmup) IsZero() bool { return w == Warmup{} }

func (w Warmup) String() string {
	switch {
	case w.Time > 0:
		return w.Time.String()
	case w.Percent > 0:
		return strconv.FormatFloat(w.Percent, 'f', -1, 64) + "%"
	}
	return strconv.Itoa(w.Requests)
}
