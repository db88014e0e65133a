package link

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

func pick[T any](rng *rand.Rand, among ...T) T { return among[rng.IntN(len(among))] }

func randomPath(t *testing.T, rng *rand.Rand) Path {
	endpoint := func(queues ...Queue) *Endpoint {
		l := Link{Down: pick[unit.Rate](rng, 0, 30_000, 1e6), Up: pick[unit.Rate](rng, 0, 70_000, 2e6), Queue: pick(rng, queues...), Loss: pick[Loss](rng, 0, 0, 0.02, 0.2, MaxLoss)}
		if l.Queue == Fair {
			l.Buffer = pick(rng, Buffer{}, Buffer{Size: 1}, Buffer{Time: 30 * ms}, Buffer{Size: 100_000})
			l.Follow(pick(rng, nil, nil, mustTrace(t, "0\n3\n3\n40\n")), pick(rng, nil, nil, mustTrace(t, "7\n")))
		}
		return NewEndpoint(&l)
	}
	tcp := TCP{
		MSS: pick[unit.Bytes](rng, 64, 1460, 40_000), SlowStart: pick(rng, Naive, DelayedAck, IW10, IW10, NoSlowStart), ReceiveWindow: pick[unit.Bytes](rng, 40_000, 4<<20),
		PacketOverhead: pick[unit.Bytes](rng, 0, 52), RestartAfterIdle: rng.IntN(2) == 0, Unsent: pick[unit.Bytes](rng, 0, 0, 10_000), FillSendBuffer: rng.IntN(4) == 0,
	}
	return Path{
		Client: endpoint(Fair), Server: endpoint(Fair, Fair, FIFO), RTT: pick(rng, 0, 7*ms, 150*ms), Wait: pick(rng, 0, 3*ms),
		TCP: tcp, TLS: TLS{pick(rng, NoTLS, TLS12, TLS13), DefaultHandshake()},
	}
}

// playRandomly plays a random load on a random path, checks what holds for all
// of them, and returns the deliveries. A busy driver never lets the scheduler work ahead.
func playRandomly(t *testing.T, seed uint64, busy bool) (told []string) {
	rng := rand.New(rand.NewPCG(seed, 1))
	d, p := &driver{busy: busy}, randomPath(t, rng)
	var checks []func()
	for i := range 3 {
		mode := Mode(rng.IntN(3))
		p.Key = random.Key(seed).Nth(i)
		c, latest := d.open(0, p, mode), time.Duration(0)
		for j := range 4 {
			size, wait := unit.Bytes(pick(rng, 0, 1, 1, 1)*rng.IntN(pick(rng, 300, 40_000))), time.Duration(rng.IntN(3e8))
			var got unit.Bytes
			var ended, left bool
			st := &Stream{LowPriority: rng.IntN(3) == 0, Sequential: rng.IntN(2) == 0}
			st.Owner = owner(func(a Action) {
				if a.Kind == Serve {
					d.writeAt(d.now+wait/2, st, size/3, false)
					d.at(d.now+wait, func() {
						d.Write(d.now, st, size-size/3, true)
						d.Whole(d.now, st, size)
						d.Answered(d.now, st)
					})
					return
				}
				if ended || a.Bytes < got || a.Bytes > st.Sent() || a.At < d.now+p.RTT/2 || size > 0 && a.At < latest {
					t.Fatalf("seed %d: at %v, after %d bytes and an arrival at %v: %+v", seed, d.now, got, latest, a)
				}
				got, ended, latest = a.Bytes, a.Last, max(latest, a.At)
				told = append(told, fmt.Sprint(i, j, got, a.At))
			})
			asked := time.Duration(rng.IntN(2) * rng.IntN(3e9))
			d.at(asked, func() { d.Request(asked, c, st, unit.Bytes(50+j)) })
			if left = mode == Multiplexed && rng.IntN(4) == 0; left {
				d.cancelAt(asked+1+time.Duration(rng.IntN(1e9)), st)
			}
			checks = append(checks, func() {
				if !left && (!ended || got != size || st.Sent() != size) || !c.Idle() {
					t.Fatalf("seed %d: stream %d of connection %d got %d of %d bytes", seed, j, i, got, size)
				}
			})
		}
	}
	d.run()
	for _, check := range checks {
		check()
	}
	return told
}

// Every run ends. Each response arrives whole, once and in order, and the driver
// hears of each segment half a round trip ahead. Nothing depends on working ahead.
func TestAnyPathDeliversEverythingInOrder(t *testing.T) {
	for seed := range uint64(400) {
		if quiet, busy := playRandomly(t, seed, false), playRandomly(t, seed, true); !slices.Equal(quiet, busy) {
			t.Fatalf("seed %d gave two results", seed)
		}
	}
}

func TestAnyPathCarriesRawBytesBothWays(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 2))
		d, p := new(driver), randomPath(t, rng)
		var streams [2]Stream
		var written, got [2]unit.Bytes
		var latest [2]time.Duration
		var ended [2]bool
		p.Key = random.Key(seed)
		d.OpenRaw(0, new(Conn), &p, &streams[0], &streams[1])
		for way := range streams {
			st := &streams[way]
			st.Owner = owner(func(a Action) {
				if a.Bytes < got[way] || a.At < latest[way] && p.hasFlow() {
					t.Fatalf("seed %d: %+v after %v", seed, a, latest[way])
				}
				got[way], latest[way], ended[way] = a.Bytes, a.At, a.Last
			})
			for n := range 8 {
				size := unit.Bytes(rng.IntN(2) * rng.IntN(9000))
				written[way] += size
				end := written[way]
				d.at(time.Duration(n)*90*ms, func() {
					if d.Write(d.now, st, size, n == 7); way == 1 {
						d.Whole(d.now, st, end)
					}
				})
			}
		}
		if d.run(); got != written || ended != [2]bool{true, true} {
			t.Fatalf("seed %d: got %v of %v", seed, got, written)
		}
	}
}

func TestTheShareOfPacketsLostIsTheLinks(t *testing.T) {
	d, p := new(driver), storyPath(Fair)
	p.TCP, p.Client = flowTCP, NewEndpoint(&Link{Loss: 0.03})
	c := d.open(0, p, Serial)
	lastOnly(d.fetch(c, "a", 97_000*1000, 0))
	if d.run(); c.flow.packets < 99_800 || c.flow.packets > 100_200 { // the standard deviation is 56
		t.Errorf("97,000 segments took %d packets", c.flow.packets)
	}
}
