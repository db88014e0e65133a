package live

import (
	"cmp"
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
	leaveTime   = 10 * time.Second // for the workers to exit once dismissed
)

// Options says where the roles come from.
type Options struct {
	// Listen is where roles that others start will join. If it is empty, they
	// are started here, on loopback.
	Listen string
	Shards int           // processes of clients; 0 is one
	Wait   time.Duration // for all to have joined; 0 is a minute

	// InProcess runs each worker as a goroutine. Otherwise each is this program
	// started again, which suits only a program that is the prefetchlab command.
	InProcess bool

	Args   []string  // added to each role's own
	Stderr io.Writer // the roles' logs

	// Interrupt is called when a role is told to stop, as by docker stop. It should
	// end the experiment's context. If it is nil, that role's leaving is a fault.
	Interrupt func()

	Log      zerolog.Logger
	Registry prometheus.Registerer // for the supervisor's own metrics; may be nil
}

// Supervisor admits workers, and takes them through the runs of one experiment.
type Supervisor struct {
	options    Options
	experiment string // its name in the metrics
	token      string
	listener   net.Listener
	children   []child
	readers    sync.WaitGroup

	mu       sync.Mutex
	workers  []*remoteWorker
	complete bool // every role that the runs need has joined
	closed   bool
	arrived  chan struct{}
	notices  chan notice
}

// Open starts a supervisor, which workers can join from then on.
func Open(o Options) (*Supervisor, error) {
	o.Shards, o.Wait = max(o.Shards, 1), cmp.Or(o.Wait, time.Minute)
	if _, isFile := o.Stderr.(*os.File); !isFile && o.Stderr != nil {
		o.Stderr = zerolog.SyncWriter(o.Stderr) // a goroutine for each worker writes to it
	}
	s := &Supervisor{options: o, token: os.Getenv(TokenVariable), arrived: make(chan struct{}, 1), notices: make(chan notice, 4*(o.Shards+maxProxies+2))}
	s.experiment = ExperimentName(time.Now())
	addr := o.Listen
	if addr == "" {
		addr, s.token = ":0", rand.Text()
	}
	var err error
	if s.listener, err = admin.Listen(addr); err != nil {
		return nil, err
	}
	if o.Listen != "" {
		o.Log.Info().Stringer("listen", s.listener.Addr()).Str("experiment", s.experiment).Msg("roles may join")
	}
	promauto.With(o.Registry).NewGaugeFunc(
		prometheus.GaugeOpts{
			Name: "prefetchlab_supervisor_lost_roles", Help: "Roles that died, froze or were cut off during the experiment.",
			ConstLabels: prometheus.Labels{"experiment": s.experiment},
		},
		func() float64 { return float64(s.Lost()) })
	go s.accept()
	return s, nil
}

// slots is how many workers each role takes in these runs. A flash crowd needs
// no origin, because the surrogate's worker plays its whole server.
func (s *Supervisor) slots(runs ...Run) map[Role]int {
	slots := map[Role]int{Surrogate: 1, Clients: s.options.Shards}
	for _, r := range runs {
		slots[Proxy] = max(slots[Proxy], len(r.Scenario.Proxies))
		if r.Scenario.Crowd == nil {
			slots[Origin] = 1
		}
	}
	return slots
}

func (s *Supervisor) name(role Role, slot int) string {
	switch {
	case role == Clients && s.options.Shards > 1:
		return fmt.Sprintf("clients %d/%d", slot+1, s.options.Shards)
	case role == Proxy && slot > 0:
		return fmt.Sprintf("proxy-%d", slot)
	}
	return string(role)
}

// find returns the worker in a slot, or nil. The caller holds mu.
func (s *Supervisor) find(role Role, slot int) *remoteWorker {
	if i := slices.IndexFunc(s.workers, func(m *remoteWorker) bool { return m.Role == role && m.slot == slot }); i >= 0 {
		return s.workers[i]
	}
	return nil
}

// chain gives the workers in these slots, in order from the
// clients to the origin, and the names of those that are yet to join.
func (s *Supervisor) chain(slots map[Role]int) (chain []*remoteWorker, missing []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, role := range []Role{Clients, Proxy, Surrogate, Origin} {
		for slot := range slots[role] {
			if m := s.find(role, slot); m != nil {
				chain = append(chain, m)
			} else {
				missing = append(missing, s.name(role, slot))
			}
		}
	}
	s.complete = s.complete || len(missing) == 0
	return chain, missing
}

// Lost is how many roles were lost before they were dismissed.
func (s *Supervisor) Lost() (n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range s.workers {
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

// StartRoles starts a worker for each role that the runs need, unless others
// start them, and waits until all have joined.
func (s *Supervisor) StartRoles(ctx context.Context, runs []Run) error {
	slots := s.slots(runs...)
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	if s.options.Listen == "" {
		if err := s.spawn(slots, giveUp); err != nil {
			return err
		}
	}
	remind, deadline := time.NewTicker(remindEvery), time.After(s.options.Wait)
	defer remind.Stop()
	for {
		_, missing := s.chain(slots)
		if len(missing) == 0 {
			return nil
		}
		names := strings.Join(missing[:min(len(missing), 10)], ", ")
		select {
		case <-s.arrived:
		case <-remind.C:
			s.options.Log.Info().Msg("waiting for " + names)
		case <-deadline:
			return fmt.Errorf("not joined after %v: %s", s.options.Wait, names)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Close tells the roles how the experiment ended and waits for them to leave.
// No process that the supervisor started outlives it.
func (s *Supervisor) Close(ctx context.Context, failure error) {
	s.listener.Close()
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	ending := message{Kind: dismiss}
	if s.options.Listen != "" && failure != nil { // otherwise it is reported once, by our caller
		ending.Err, ending.Interrupted = failure.Error(), ctx.Err() != nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTime)
	defer cancel()
	context.AfterFunc(ctx, func() {
		for _, m := range s.workers {
			m.control.close()
		}
	})
	for _, m := range s.workers {
		go m.dismiss(ending)
	}
	s.readers.Wait()
	for _, child := range s.children {
		child.end(ctx)
	}
}
