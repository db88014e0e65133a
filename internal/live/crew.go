package live

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
)

// MaxShards is the most processes that the clients can be split over.
const MaxShards = 10_000

const (
	maxProxies  = 16
	helloTime   = 10 * time.Second
	remindEvery = 10 * time.Second
	leaveTime   = 10 * time.Second // for the members to go once dismissed
)

// Options says where the roles come from.
type Options struct {
	// Listen is where roles that others start will join. If it is empty, they
	// are started here, on loopback.
	Listen string
	Shards int           // processes of clients; 0 is one
	Wait   time.Duration // for all to have joined

	Program string    // that plays the roles; empty: this one
	Args    []string  // added to each role's own
	Stderr  io.Writer // the roles' logs

	Log      zerolog.Logger
	Registry prometheus.Registerer // for the supervisor's own metrics; may be nil
}

// Crew is the supervisor's hold on its roles.
type Crew struct {
	options  Options
	token    string
	listener net.Listener
	children []*child
	workers  sync.WaitGroup

	mu      sync.Mutex
	members []*member
	closed  bool
	arrived chan struct{}
	news    chan news // what the members say unasked, and their loss
}

// Open lets roles begin to join.
func Open(o Options) (*Crew, error) {
	o.Shards = max(o.Shards, 1)
	c := &Crew{options: o, token: os.Getenv(TokenVariable), arrived: make(chan struct{}, 1), news: make(chan news, 4*(o.Shards+maxProxies+2))}
	addr := o.Listen
	if addr == "" {
		addr, c.token = ":0", rand.Text()
	}
	var err error
	if c.listener, err = admin.Listen(addr); err != nil {
		return nil, err
	}
	if o.Listen != "" {
		o.Log.Info().Stringer("listen", c.listener.Addr()).Msg("roles may join")
	}
	promauto.With(o.Registry).NewGaugeFunc(
		prometheus.GaugeOpts{Name: "prefetchlab_supervisor_lost_roles", Help: "Roles that died, froze or were cut off during the experiment."},
		func() float64 { return float64(c.Lost()) })
	go c.accept()
	return c, nil
}

func (c *Crew) places(proxies int) map[Role]int {
	return map[Role]int{Origin: 1, Surrogate: 1, Proxy: proxies, Clients: c.options.Shards}
}

func (c *Crew) name(role Role, place int) string {
	switch {
	case role == Clients && c.options.Shards > 1:
		return fmt.Sprintf("clients %d/%d", place+1, c.options.Shards)
	case role == Proxy && place > 0:
		return fmt.Sprintf("proxy-%d", place)
	}
	return string(role)
}

// find needs mu.
func (c *Crew) find(role Role, place int) *member {
	if i := slices.IndexFunc(c.members, func(m *member) bool { return m.Role == role && m.place == place }); i >= 0 {
		return c.members[i]
	}
	return nil
}

// chain gives the members that a run with so many proxies needs, from the
// clients to the origin, and the names of those that are yet to join.
func (c *Crew) chain(proxies int) (chain []*member, missing []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, role := range []Role{Clients, Proxy, Surrogate, Origin} {
		for place := range c.places(proxies)[role] {
			if m := c.find(role, place); m != nil {
				chain = append(chain, m)
			} else {
				missing = append(missing, c.name(role, place))
			}
		}
	}
	return chain, missing
}

// Lost is how many roles were lost before they were dismissed.
func (c *Crew) Lost() (n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, m := range c.members {
		select {
		case <-m.lost:
			if !m.dismissed.Load() {
				n++
			}
		default:
		}
	}
	return n
}

// Muster starts the roles that the runs need, if that is the supervisor's job, and waits for them.
func (c *Crew) Muster(ctx context.Context, runs []Run) error {
	proxies := 0
	for _, r := range runs {
		proxies = max(proxies, len(r.Scenario.Proxies))
	}
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	if c.options.Listen == "" {
		if err := c.spawn(c.places(proxies), giveUp); err != nil {
			return err
		}
	}
	remind, deadline := time.NewTicker(remindEvery), time.After(c.options.Wait)
	defer remind.Stop()
	for {
		_, missing := c.chain(proxies)
		if len(missing) == 0 {
			return nil
		}
		names := strings.Join(missing[:min(len(missing), 10)], ", ")
		select {
		case <-c.arrived:
		case <-remind.C:
			c.options.Log.Info().Msg("waiting for " + names)
		case <-deadline:
			return fmt.Errorf("not joined after %v: %s", c.options.Wait, names)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Close tells the roles how the experiment ended and waits for them to leave.
// No process that the crew started outlives it.
func (c *Crew) Close(ctx context.Context, failure error) {
	c.listener.Close()
	c.mu.Lock()
	c.closed = true
	c.mu.Unlock()
	if c.options.Listen == "" {
		failure = nil // it is reported once, by our caller
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTime)
	defer cancel()
	context.AfterFunc(ctx, func() {
		for _, m := range c.members {
			m.wire.close()
		}
	})
	for _, m := range c.members {
		go m.dismiss(failure)
	}
	c.workers.Wait()
	for _, child := range c.children {
		child.end(ctx)
	}
}
