package pseudoserve

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"sort"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Member is one user of a crowd.
type Member struct {
	Name    string
	Index   int
	At      time.Duration // of its first Request
	File    int
	Cluster int

	domain  string // "hot" or "cold", if the crowd has domains
	profile *scenario.Profile
	key     random.Key
}

// Members draws a scenario's crowd, in order of arrival. It is the same crowd
// whatever the server does.
func Members(sc *scenario.Scenario) []Member {
	c := sc.Crowd
	var shares []float64 // running totals
	total := 0.0
	for _, f := range c.Files {
		total += f.Share
		shares = append(shares, total)
	}
	var members []Member
	for p := range c.Users {
		profile, stream := &c.Users[p], random.Key(sc.Seed).With("crowd").Nth(p)
		for n, seconds := 0, 0.0; ; n++ {
			key := stream.Nth(n)
			if c.Arrivals == scenario.EvenArrivals {
				seconds = float64(n) / profile.Rate
			} else if n > 0 {
				seconds += random.Of[float64]{Kind: random.Exponential, Mean: 1 / profile.Rate}.Draw(key.With("gap"))
			}
			if seconds >= profile.Duration.Seconds() {
				break
			}
			m := Member{At: profile.From + time.Duration(math.Round(seconds*1e6))*time.Microsecond, profile: profile, key: key}
			m.File = sort.SearchFloat64s(shares, total*key.With("file").Uniform())
			m.place(c.Domains)
			members = append(members, m)
		}
	}
	slices.SortStableFunc(members, func(a, b Member) int { return cmp.Compare(a.At, b.At) })
	for i := range members {
		members[i].Index, members[i].Name = i, "user-"+strconv.Itoa(i+1)
	}
	return members
}

// place draws m's domain. Neighbouring domains form a cluster, and the hot ones
// are neighbours.
func (m *Member) place(d *scenario.Domains) {
	if d == nil {
		return
	}
	first, count := d.Hot, d.Count-d.Hot
	if m.domain = "cold"; m.key.With("hot").Uniform() < d.HotShare {
		m.domain, first, count = "hot", 0, d.Hot
	}
	m.Cluster = (first + int(m.key.With("domain").Uniform()*float64(count))) / d.PerCluster
}

// behaviour is how a user keeps its contract.
type behaviour uint8

const (
	honest behaviour = iota
	dishonest
	corrupt
	vanishing
)

func (m *Member) behaviour(p *scenario.Pseudoserving) behaviour {
	switch u := m.key.With("conduct").Uniform(); {
	case u < p.Dishonest:
		return dishonest
	case u < p.Dishonest+p.Corrupt:
		return corrupt
	case u < p.Dishonest+p.Corrupt+p.Vanishing:
		return vanishing
	}
	return honest
}

// FileType is the content type of a crowd's files.
const FileType = "application/octet-stream"

// FilePath is the URL of a crowd's file.
func FilePath(file int) string { return "/files/" + strconv.Itoa(file+1) }

// Workload is a scenario's crowd as a workload. Member i becomes client i, with
// one request, and file i becomes object i.
func Workload(sc *scenario.Scenario) *workload.Workload {
	members := Members(sc)
	w := &workload.Workload{
		Start: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC), Span: members[len(members)-1].At, Requests: len(members),
		Hosts: []string{"site.example"}, ByURL: map[string]workload.ObjectID{},
		Notes: []string{"A generated flash crowd of " + strconv.Itoa(len(members)) + " users, each of whom wants one file."},
	}
	for i, f := range sc.Crowd.Files {
		path := FilePath(i)
		w.ByURL[path] = workload.ObjectID(i)
		w.Objects = append(w.Objects, workload.Object{
			URL: path, Path: path, Status: http.StatusOK, ContentType: FileType, Versions: []workload.Version{{Size: f.Size}},
		})
	}
	for _, m := range members {
		request := workload.Request{At: m.At, Seq: int32(m.Index), Object: workload.ObjectID(m.File), Referer: workload.NoObject}
		w.Clients = append(w.Clients, workload.Client{Name: m.Name, Requests: []workload.Request{request}})
	}
	return w
}
