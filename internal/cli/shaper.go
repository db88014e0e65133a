package cli

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/shaper"
	"github.com/prefetchlab/prefetchlab/unit"
)

func init() { register(roleGroup, newShaperCommand) }

func newShaperCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "shaper",
		Short: "Put a slow link in front of any TCP server",
		Long: `Relay TCP connections to one server across a modelled link: handshake, round
trip, slow start, and a rate in each direction that all connections share.
The link may lose packets, queue them in a buffer, and follow a trace.

Name a --link, or give its figures. A figure beside --link replaces the preset's.`,
		Example: `  prefetchlab shaper --upstream 127.0.0.1:8000 --link slow-4g
  prefetchlab shaper --upstream 127.0.0.1:5432 --rate 1.6Mbit/s --rtt 100ms
  prefetchlab shaper --upstream 127.0.0.1:8443 --link fast-4g --loss 1% --buffer 200ms --packet-overhead 52B`,
		Args: cobra.NoArgs,
	}
	role := addRoleFlags(cmd, "127.0.0.1:8474")
	var upstream, preset string
	var rate unit.Rate
	var given shaper.Link
	var cfg shaper.Config
	var loss link.Loss
	var buffer link.Buffer
	var traces link.TraceFiles
	tcp, f := link.DefaultTCP(), cmd.Flags()
	f.StringVar(&upstream, "upstream", "", "`address` of the server, as host:port or a URL")
	f.StringVar(&preset, "link", "", "`preset`: "+strings.Join(link.PresetNames(), ", "))
	f.TextVar(&rate, "rate", rate, "`rate` in both directions")
	f.TextVar(&given.Down, "down", rate, "`rate` from the server")
	f.TextVar(&given.Up, "up", rate, "`rate` to the server")
	f.DurationVar(&given.RTT, "rtt", 0, "round trip")
	f.TextVar(&loss, "loss", loss, "`share` of the server's packets that are lost, such as 1%")
	f.Uint64Var(&cfg.Seed, "seed", 1, "`number` that chooses which packets are lost")
	f.TextVar(&buffer, "buffer", buffer, "`time or size` of a drop-tail queue for the server's packets")
	f.StringVar(&traces.Down, "trace-down", "", "`file` in mahimahi's format, in place of --down")
	f.StringVar(&traces.Up, "trace-up", "", "`file` in mahimahi's format, in place of --up")
	f.StringVar(&cfg.SlowStart, "slow-start", string(tcp.SlowStart), "`flavour`: naive, bsd, delayed-ack, iw10 or none")
	f.TextVar(&cfg.MSS, "mss", tcp.MSS, "`size` of a segment")
	f.TextVar(&cfg.ReceiveWindow, "receive-window", tcp.ReceiveWindow, "`size` of the client's receive window")
	f.TextVar(&cfg.PacketOverhead, "packet-overhead", tcp.PacketOverhead, "`size` of a packet's TCP and IP headers; Linux has 52B")
	f.BoolVar(&cfg.RestartAfterIdle, "restart-after-idle", false, "shrink a window that is not used, as Linux does")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		addr, err := tcpAddress(upstream)
		if err != nil {
			return badInput(err)
		}
		if preset != "" {
			if cfg.Link, err = shaper.Preset(preset); err != nil {
				return badInput(fmt.Errorf("--link: %w", err))
			}
		}
		if f.Changed("rate") {
			cfg.Link.Down, cfg.Link.Up = rate, rate
		}
		if f.Changed("down") {
			cfg.Link.Down = given.Down
		}
		if f.Changed("up") {
			cfg.Link.Up = given.Up
		}
		if f.Changed("rtt") {
			cfg.Link.RTT = given.RTT
		}
		cfg.Link.Loss, cfg.Link.BufferTime, cfg.Link.BufferSize = float64(loss), buffer.Time, buffer.Size
		if cfg.Link.DownTrace, err = followTrace(traces.Down, &cfg.Link.Down); err != nil {
			return badInput(fmt.Errorf("--trace-down: %w", err))
		}
		if cfg.Link.UpTrace, err = followTrace(traces.Up, &cfg.Link.Up); err != nil {
			return badInput(fmt.Errorf("--trace-up: %w", err))
		}
		dialer, err := shaper.NewDialer(cfg)
		if err != nil {
			return badInput(err)
		}
		r := role.newRole(cmd)
		r.log.Info().Str("upstream", addr).Stringer("down", cfg.Link.Down).Stringer("up", cfg.Link.Up).Stringer("rtt", cfg.Link.RTT).
			Stringer("loss", loss).Stringer("buffer", buffer).Msg("link")
		relay := shaper.Relay{Dialer: dialer, Upstream: addr, Grace: role.grace, Registry: r.registry, Log: r.log}
		return r.serve(cmd.Context(), func(l net.Listener) error {
			if l.Addr().String() == addr {
				return badInput(errors.New("--upstream is the shaper's own address"))
			}
			return relay.Serve(cmd.Context(), l)
		})
	}
	return cmd
}

// followTrace reads the trace at path, if there is a path, and sets rate to its mean.
func followTrace(path string, rate *unit.Rate) (*shaper.Trace, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	trace, err := shaper.ReadTrace(path, file)
	*rate = trace.Rate()
	return trace, err
}

// tcpAddress takes host:port, or a URL with a port or a scheme that implies one.
func tcpAddress(upstream string) (string, error) {
	host, port, _ := net.SplitHostPort(upstream) // an error leaves no port
	if u, err := url.Parse(upstream); err == nil && u.Host != "" {
		if host, port = u.Hostname(), u.Port(); port == "" {
			port = map[string]string{"http": "80", "https": "443"}[u.Scheme]
		}
	}
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return "", fmt.Errorf("--upstream %q: write a host and a port, as in 127.0.0.1:8000", upstream)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}
