package scenario

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Crowd is a flash crowd: users who each want one file from a server that can
// take only so many at once. It stands in place of a workload.
type Crowd struct {
	Files        []CrowdFile `yaml:"files"`
	Users        []Profile   `yaml:"users"`
	Arrivals     Arrivals    `yaml:"arrivals"`
	Domains      *Domains    `yaml:"domains,omitempty"` // nil: everyone is in one cluster
	MessageBytes unit.Bytes  `yaml:"message_bytes"`     // of every request, and of every answer before its file
	Concurrency  int         `yaml:"concurrency"`       // transfers at once with no contract

	Pseudoserving *Pseudoserving `yaml:"pseudoserving,omitempty"` // nil: a plain server
}

// CrowdFile is a file that the crowd wants.
type CrowdFile struct {
	Size  unit.Bytes `yaml:"size"`
	Share float64    `yaml:"share"` // weight against the other files
}

// Profile is a stream of users who behave alike.
type Profile struct {
	Rate             float64       `yaml:"rate"` // new users a second
	From             time.Duration `yaml:"from,omitempty"`
	Duration         time.Duration `yaml:"duration"`
	RetryProbability float64       `yaml:"retry_probability"` // after each refusal
	RetryDelay       Delay         `yaml:"retry_delay"`
	Offer            *Terms        `yaml:"offer,omitempty"` // the most that they agree to; nil: whatever is asked
}

// Arrivals is how a profile's users are spread in time.
type Arrivals string

// The kinds of arrival.
const (
	PoissonArrivals Arrivals = "poisson"
	EvenArrivals    Arrivals = "even"
)

// Domains is where users are. Referrals stay within a cluster of domains.
type Domains struct {
	Count      int     `yaml:"count"`
	Hot        int     `yaml:"hot"`       // how many of them are
	HotShare   float64 `yaml:"hot_share"` // of the users
	PerCluster int     `yaml:"per_cluster"`
}

// Terms is what a contract asks of a user.
type Terms struct {
	Serve       int           `yaml:"serve"`        // users
	HoldingTime time.Duration `yaml:"holding_time"` // standing by, over all of them
}

// Pseudoserving makes the server a superserver, and says how well users keep
// their contracts.
type Pseudoserving struct {
	Concurrency int        `yaml:"concurrency"` // further transfers at once, for users under contract
	SmallFile   unit.Bytes `yaml:"small_file"`  // files up to this size are sent at once
	Policy      Policy     `yaml:"policy"`
	Terms       `yaml:",inline"`
	Grace       time.Duration `yaml:"grace"`   // a peer stays this much longer, for a referral on its way
	Waiting     bool          `yaml:"waiting"` // users wait in line and are not told to retry
	Standby     int           `yaml:"standby"` // peers kept ready per file and cluster; 0 has no limit

	// Shares of the users.
	Dishonest float64 `yaml:"dishonest"` // never offer the file
	Corrupt   float64 `yaml:"corrupt"`   // send wrong bytes
	Vanishing float64 `yaml:"vanishing"` // leave half-way through their first upload
}

// Policy is how a superserver sets its terms.
type Policy string

// The policies.
const (
	FixedPolicy    Policy = "fixed"    // always Serve
	AdaptivePolicy Policy = "adaptive" // Serve, one or none, as the pool is too small, right or too large
)

// Limits of a crowd.
const (
	maxCrowd        = 10_000_000
	maxCrowdAsks    = 1e10 // were every user refused until it gave up
	maxCrowdFiles   = 10_000
	maxProfiles     = 100
	maxLiveFiles    = unit.Bytes(1 << 30) // together; live, each is held in memory
	minMessageBytes = 400                 // live messages need this much
)

// SetDefaults gives the set-up of Kong and Ghosal's simulation.
func (c *Crowd) SetDefaults() {
	*c = Crowd{Arrivals: PoissonArrivals, MessageBytes: 500, Concurrency: 53}
}

// SetDefaults makes f the file that an entry with no keys describes.
func (f *CrowdFile) SetDefaults() { *f = CrowdFile{Size: 100_000, Share: 1} }

// SetDefaults makes p's users give up at the first refusal.
func (p *Profile) SetDefaults() { *p = Profile{RetryDelay: random.Always(4 * time.Second)} }

// SetDefaults gives the spread of Kong and Ghosal's section IV-B-4.
func (d *Domains) SetDefaults() { *d = Domains{Count: 5000, Hot: 500, HotShare: 0.75, PerCluster: 10} }

// SetDefaults gives the contract of Kong and Ghosal's simulation.
func (p *Pseudoserving) SetDefaults() {
	*p = Pseudoserving{Concurrency: 1, Policy: FixedPolicy, Terms: Terms{Serve: 2, HoldingTime: time.Second}, Grace: time.Second}
}

// plain is the crowd before a plain server of the same total concurrency.
func (c *Crowd) plain() *Crowd {
	if c == nil || c.Pseudoserving == nil {
		return c
	}
	plain := *c
	plain.Concurrency, plain.Pseudoserving = c.Concurrency+c.Pseudoserving.Concurrency, nil
	return &plain
}

func (c *Crowd) check(k checker) {
	oneOf(k, "arrivals", c.Arrivals, PoissonArrivals, EvenArrivals)
	within(k, "message_bytes", c.MessageBytes, minMessageBytes, 64<<10)
	within(k, "concurrency", c.Concurrency, 1, maxConnections)
	c.checkFiles(k)
	var users, asks float64
	for _, p := range c.Users {
		n := p.Rate * p.Duration.Seconds()
		if users += n; p.RetryProbability < 1 {
			asks += n / (1 - p.RetryProbability)
		}
	}
	switch {
	case len(c.Users) == 0 || len(c.Users) > maxProfiles:
		k.fail("users", "needs 1 to %d profiles, such as [{rate: 2, duration: 10m, retry_probability: 0.99}]", maxProfiles)
	case users > maxCrowd:
		k.fail("users", "%.0f users are past the limit of %d", users, maxCrowd)
	case asks > maxCrowdAsks:
		k.fail("users", "they could ask %.0g times, past the limit of %.0g", asks, maxCrowdAsks)
	}
	sc := k.run.Scenario
	if len(sc.Workload.Trace) > 0 || sc.Workload.Generate != nil {
		k.fail("", "stands in place of workload; give one of them")
	}
	if len(sc.Proxies) > 0 || sc.Origin.URL != "" || sc.Origin.Mirror != "" {
		k.fail("", "has its own server and files; leave out proxies, origin.url and origin.mirror")
	}
	for key := range sc.Predictors() {
		k.fail("", "its users ask once, so there is nothing to predict; leave out %s", key)
	}
}

func (c *Crowd) checkFiles(k checker) {
	var shares float64
	var total unit.Bytes
	for _, f := range c.Files {
		shares, total = shares+f.Share, total+min(f.Size, maxLiveFiles+1)
	}
	switch {
	case shares == 0 || len(c.Files) > maxCrowdFiles:
		k.fail("files", "needs 1 to %d files, such as [{size: 100kB}], and one with a share above 0", maxCrowdFiles)
	case total > maxLiveFiles && k.run.Scenario.Clock == Live:
		k.fail("files", "live, they are past the limit of %v in all", maxLiveFiles)
	}
}

func (f *CrowdFile) check(k checker) {
	within(k, "size", f.Size, 1, 1e12)
	within(k, "share", f.Share, 0, 1e9)
}

func (p *Profile) check(k checker) {
	within(k, "rate", p.Rate, 1e-6, 1e6)
	within(k, "from", p.From, 0, 365*day)
	within(k, "duration", p.Duration, time.Millisecond, 365*day)
	within(k, "retry_probability", p.RetryProbability, 0, 1)
	within(k, "retry_delay", p.RetryDelay.Mean, 10*time.Millisecond, day)
}

func (d *Domains) check(k checker) {
	within(k, "count", d.Count, 1, maxCrowd)
	within(k, "hot", d.Hot, 0, d.Count)
	within(k, "hot_share", d.HotShare, 0, 1)
	within(k, "per_cluster", d.PerCluster, 1, maxCrowd)
	if d.Hot == 0 && d.HotShare > 0 || d.Hot == d.Count && d.HotShare < 1 {
		k.fail("hot_share", "%v leaves users with no domain, since %d of %d are hot", d.HotShare, d.Hot, d.Count)
	}
}

func (p *Pseudoserving) check(k checker) {
	oneOf(k, "policy", p.Policy, FixedPolicy, AdaptivePolicy)
	within(k, "concurrency", p.Concurrency, 1, maxConnections)
	within(k, "serve", p.Serve, 1, 1000)
	within(k, "holding_time", p.HoldingTime, 0, 365*day)
	within(k, "grace", p.Grace, 0, day)
	if p.Dishonest+p.Corrupt+p.Vanishing > 1 {
		k.fail("", "dishonest, corrupt and vanishing are shares of the users, and add up to more than 1")
	}
}
