package crowd

import (
	"context"
	"io"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/unit"
)

// listen makes the user a server, if it is not one yet.
func (u *user) listen() (err error) {
	switch {
	case u.listener != nil:
		return nil
	case u.Listen != nil:
		u.listener = u.Listen()
	default:
		if u.listener, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
			return err
		}
	}
	l, server := u.listener, &http.Server{Handler: u, ReadHeaderTimeout: time.Hour} // its own link may be very slow
	u.work.Go(func() {
		defer context.AfterFunc(u.life, func() { server.Close() })()
		_ = server.Serve(l) // ends when Leave closes l; requests on their way are still answered
	})
	return nil
}

// ServeHTTP uploads the file that the user received to the holder of its ticket.
func (u *user) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	crowd := u.Scenario.Crowd
	var ticket uint64
	var up pseudoserve.Upload
	var file []byte
	accepted := false
	if r.Method == http.MethodGet && scan(r.Header, ticketLayout, &ticket) == nil {
		u.decide(func() {
			up, accepted = u.decider.Accept(u.Clock.Since(), fileAt(r.URL.Path, len(crowd.Files)), ticket)
			file = u.file
		})
	}
	if !accepted {
		reply(w, http.StatusForbidden, http.Header{}, crowd.MessageBytes, 0, nil)
		return
	}
	body := file[:up.Length]
	if up.Corrupt {
		body = slices.Clone(body)
		body[len(body)/2]++
	}
	reply(w, http.StatusOK, http.Header{}, crowd.MessageBytes, unit.Bytes(len(file)), body)
	if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
		awaitHangup(u.life, conn)
	}
	u.decide(func() { u.decider.Uploaded(u.Clock.Since(), crowd.MessageBytes+up.Length) })
}

// awaitHangup tells the user that nothing more follows, which is how it learns
// of an upload cut short, and returns when it has read all and gone.
func awaitHangup(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	shaping.CloseWrite(conn)
	_, _ = io.Copy(io.Discard, conn) // however it ends, the user is gone
}
