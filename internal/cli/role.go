package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
)

// roleFlags are the flags of every role that stands alone.
type roleFlags struct {
	listen, admin string
	grace         time.Duration
}

// addRoleFlags adds --listen, --admin and --grace.
func addRoleFlags(cmd *cobra.Command, defaultListen string) *roleFlags {
	f := new(roleFlags)
	cmd.Flags().StringVar(&f.listen, "listen", defaultListen, "`address` to serve on; loopback unless it names a host, such as 0.0.0.0")
	cmd.Flags().StringVar(&f.admin, "admin", "", "`address` for /metrics and /healthz, or off (default: a free loopback port, which is logged)")
	cmd.Flags().DurationVar(&f.grace, "grace", 10*time.Second, "how long requests under way may take to finish at shutdown")
	return f
}

// role is what a role that stands alone starts from.
type role struct {
	log      zerolog.Logger
	registry *prometheus.Registry
	pages    *http.ServeMux // of the admin port
	flags    *roleFlags
}

// newRole opens no port yet, so nothing answers before the role is ready.
func (f *roleFlags) newRole(cmd *cobra.Command) *role {
	registry := admin.NewRegistry()
	return &role{log: roleLogger(cmd), registry: registry, pages: admin.NewMux(registry), flags: f}
}

// serveHTTP serves until ctx ends, then shuts down gracefully.
// Make the server with admin.NewServer.
func (r *role) serveHTTP(ctx context.Context, server *http.Server) error {
	defer reserveHeadroom()()
	return r.serve(ctx, func(l net.Listener) error { return admin.Serve(ctx, server, l, r.flags.grace) })
}

// serve opens the role's two ports and calls run, which must return when ctx ends.
func (r *role) serve(ctx context.Context, run func(net.Listener) error) error {
	l, err := listen("--listen", r.flags.listen)
	if err != nil {
		return err
	}
	defer l.Close()
	ready := r.log.Info().Stringer("listen", l.Addr())
	if r.flags.admin != "off" {
		addr, stop, err := serveAdmin(ctx, r.flags.admin, r.pages, r.log)
		if err != nil {
			return err
		}
		defer stop()
		ready = ready.Stringer("admin", addr)
	}
	ready.Msg("listening")
	return run(l)
}

// serveAdmin outlives ctx, so that a role can be watched while it drains.
func serveAdmin(ctx context.Context, addr string, handler http.Handler, log zerolog.Logger) (_ net.Addr, stop func(), _ error) {
	if addr == "" {
		addr = ":0"
	}
	l, err := listen("--admin", addr)
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if err := admin.Serve(ctx, admin.NewServer(handler, log), l, time.Second); err != nil {
			log.Error().Err(err).Msg("the admin port failed")
		}
	}()
	return l.Addr(), func() { cancel(); <-ended }, nil
}

func listen(flag, addr string) (net.Listener, error) {
	l, err := admin.Listen(addr)
	return l, listenError(flag, addr, err)
}

// listenError tells an address that is wrong from one that is taken.
func listenError(flag, addr string, err error) error {
	if err == nil {
		return nil
	}
	err = fmt.Errorf("%s %s: %w", flag, addr, err)
	if errors.As(err, new(*net.AddrError)) || errors.As(err, new(*net.DNSError)) {
		err = badInput(err)
	}
	return err
}
