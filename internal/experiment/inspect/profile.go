package inspect

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/trace"
)

// topCount is how many hosts and objects are named.
const topCount = 5

// Profile is what inspect prints. docs/logs.md defines each field.
type Profile struct {
	Version    int            `json:"version"`
	Format     string         `json:"format"`
	Files      []string       `json:"files"`
	Lines      int            `json:"lines"`
	Parsed     int            `json:"parsed"`
	Clients    int            `json:"clients"`
	Bytes      int64          `json:"bytes"`
	FirstStart float64        `json:"first_start"`
	LastStart  float64        `json:"last_start"`
	Replayable int            `json:"replayable"`
	Skipped    map[string]int `json:"skipped"`

	Samples  map[string][]Place `json:"skipped_samples"`
	Statuses map[int]int        `json:"statuses"`

	People

	Visits     int     `json:"visits"`
	Crawlers   int     `json:"crawler_requests"`
	Prefetches int     `json:"prefetch_requests"`
	Hosts      int     `json:"hosts"`
	TopHosts   []Count `json:"top_hosts"`
	Objects    int     `json:"objects"`
	TopObjects []Count `json:"top_objects"`

	Sizes            *Sizes   `json:"object_bytes"`
	AskedOnce        *float64 `json:"objects_asked_once"`
	TopTenth         *float64 `json:"top_tenth_share"`
	BestHitRatio     *float64 `json:"best_hit_ratio"`
	BestByteHitRatio *float64 `json:"best_byte_hit_ratio"`

	Example *Example `json:"example"`

	Notes    []string `json:"notes"`
	Warnings []string `json:"warnings"`

	first, last time.Time
	skipped     []trace.Skipped
}

// Place is a line of a file.
type Place struct {
	File string `json:"file"`
	Line int    `json:"line"`
}

// Count is the requests for a host or an object.
type Count struct {
	Name     string `json:"name"`
	Requests int    `json:"requests"`
}

// Sizes is the spread of objects' sizes, in bytes. Percentiles are by nearest rank.
type Sizes struct {
	P50 int64 `json:"p50"`
	P90 int64 `json:"p90"`
	P99 int64 `json:"p99"`
	Max int64 `json:"max"`
	Sum int64 `json:"sum"`
}

// Profile ends the survey of the log that account is of.
func (s *Survey) Profile(account *trace.Account) *Profile {
	p := &Profile{
		Version: 1, Format: account.Format, Files: account.Files, Lines: account.Lines, Parsed: account.Parsed,
		Clients: len(s.clientAt), Bytes: int64(s.logged), FirstStart: unixSeconds(s.first), LastStart: unixSeconds(s.last),
		Replayable: account.Replayable, Skipped: map[string]int{}, Samples: map[string][]Place{}, Statuses: map[int]int{},
		Visits: s.visits, Crawlers: account.Crawlers, Prefetches: account.Prefetches,
		BestHitRatio: ratio(s.repeats, s.gets), BestByteHitRatio: ratio(s.repeatsBytes, s.getBytes),
		Notes: append([]string{}, account.Notes...), Warnings: append([]string{}, account.Warnings...),
		first: s.first, last: s.last, skipped: account.Skipped,
	}
	for _, k := range account.Skipped {
		p.Skipped[k.Reason] = k.Count
		for _, at := range k.Samples {
			p.Samples[k.Reason] = append(p.Samples[k.Reason], Place(at))
		}
	}
	for status, n := range s.statuses {
		if n > 0 {
			p.Statuses[status] = n
		}
	}
	p.Example = exampleOf(account.Example)
	s.describeHosts(p)
	s.describePopularity(p)
	p.Sizes = sizesOf(s.objects)
	return p
}

func (s *Survey) describeHosts(p *Profile) {
	delete(s.hosts, "")
	names := slices.SortedFunc(maps.Keys(s.hosts), func(a, b string) int { return cmp.Or(*s.hosts[b]-*s.hosts[a], strings.Compare(a, b)) })
	p.Hosts, p.TopHosts = len(names), []Count{}
	for _, name := range names[:min(len(names), topCount)] {
		p.TopHosts = append(p.TopHosts, Count{name, *s.hosts[name]})
	}
}

func (s *Survey) describePopularity(p *Profile) {
	objects := slices.AppendSeq(make([]*object, 0, len(s.objects)), maps.Values(s.objects))
	slices.SortFunc(objects, func(a, b *object) int { return cmp.Or(b.requests-a.requests, strings.Compare(a.name, b.name)) })
	p.Objects, p.TopObjects = len(s.objects), []Count{}
	once, topTenth := 0, 0
	for i, o := range objects {
		if o.requests == 1 {
			once++
		} else if i < topCount {
			p.TopObjects = append(p.TopObjects, Count{o.name, o.requests})
		}
		if 10*i < len(s.objects) {
			topTenth += o.requests
		}
	}
	p.AskedOnce, p.TopTenth = ratio(once, len(s.objects)), ratio(topTenth, s.gets)
}

// sizesOf is nil if no object was logged whole.
func sizesOf(objects map[uint64]*object) *Sizes {
	sizes := make([]int64, 0, len(objects))
	var sum int64
	for _, o := range objects {
		if o.size >= 0 {
			sizes, sum = append(sizes, int64(o.size)), sum+int64(o.size)
		}
	}
	if len(sizes) == 0 {
		return nil
	}
	slices.Sort(sizes)
	at := func(percent int) int64 { return sizes[(percent*len(sizes)+99)/100-1] }
	return &Sizes{at(50), at(90), at(99), at(100), sum}
}

// ratio is nil over zero.
func ratio[N ~int | ~int64](part, whole N) *float64 {
	if whole == 0 {
		return nil
	}
	return new(float64(part) / float64(whole))
}

// unixSeconds keeps microseconds, which is all that a float64 has room for.
func unixSeconds(t time.Time) float64 { return float64(t.Round(time.Microsecond).UnixMicro()) / 1e6 }
