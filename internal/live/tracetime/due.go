package tracetime

// Real roles take time to do their work, which is no part of a scenario, and a
// run at speed 10 would count that time ten times. So a request says when it was
// due, by the model. Each role adds the waits that the scenario gives it, such as
// the origin's delay, and puts the sum in its response. The client then times the
// response from that sum, and not from when the bytes really came.

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"
)

// DueHeader carries the time at which a message would have arrived, had no role
// been late. It is no part of the traffic under study: over HTTP/1 it takes no
// link time and is not counted.
const DueHeader = "Prefetchlab-Due"

// DueDigits is the width of DueHeader's value, fixed so that a connection can
// rewrite it in passing.
const DueDigits = 19

// DueBytes is the length of DueHeader's line in HTTP/1.
const DueBytes = len(DueHeader) + len(": \r\n") + DueDigits

// AppendDue appends a value of DueHeader.
func AppendDue(b []byte, due time.Duration) []byte {
	return fmt.Appendf(b, "%0*d", DueDigits, int64(max(due, 0)))
}

// ParseDue reads a value of DueHeader.
func ParseDue(value string) (due time.Duration, ok bool) {
	if len(value) != DueDigits {
		return 0, false
	}
	n, err := strconv.ParseUint(value, 10, 62)
	return time.Duration(n), err == nil
}

type scheduleKey struct{}

// schedule keeps the due time of one request, and stamps its response.
type schedule struct {
	http.ResponseWriter
	due     atomic.Int64
	request http.Header
	stamped bool
}

// KeepSchedule stamps next's response to each request that has a DueHeader. The
// stamp is the request's, plus the time that next spent in Clock.Sleep. If next
// passes on a response with a later stamp, that one stays. So next must use Sleep
// for every wait that the scenario models.
func KeepSchedule(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		due, ok := ParseDue(r.Header.Get(DueHeader))
		if !ok {
			next.ServeHTTP(w, r)
			return
		}
		s := &schedule{ResponseWriter: w, request: r.Header}
		s.due.Store(int64(due))
		next.ServeHTTP(s, r.WithContext(context.WithValue(r.Context(), scheduleKey{}, s)))
		s.stamp()
	})
}

// add makes the request due d later. It also changes the request's own stamp,
// which a proxy passes upstream.
func (s *schedule) add(d time.Duration) time.Duration {
	due := time.Duration(s.due.Add(int64(d)))
	s.request[DueHeader][0] = string(AppendDue(nil, due))
	return due
}

func (s *schedule) stamp() {
	if s.stamped {
		return
	}
	s.stamped = true
	upstream, _ := ParseDue(s.Header().Get(DueHeader))
	s.Header()[DueHeader] = []string{string(AppendDue(nil, max(upstream, time.Duration(s.due.Load()))))}
}

func (s *schedule) WriteHeader(status int) {
	if status >= http.StatusOK {
		s.stamp()
	}
	s.ResponseWriter.WriteHeader(status)
}

func (s *schedule) Write(p []byte) (int, error) {
	s.stamp()
	return s.ResponseWriter.Write(p)
}

func (s *schedule) Flush() {
	s.stamp()
	_ = http.NewResponseController(s.ResponseWriter).Flush() // the next Write reports a lost client
}

func (s *schedule) Unwrap() http.ResponseWriter { return s.ResponseWriter }

// Due is the stamp of the request that ctx belongs to, plus its waits so far. It
// is known only if the request came through KeepSchedule.
func Due(ctx context.Context) (due time.Duration, ok bool) {
	s, ok := ctx.Value(scheduleKey{}).(*schedule)
	if !ok {
		return 0, false
	}
	return time.Duration(s.due.Load()), true
}

// Restamp makes a message due now, if request has a DueHeader. It follows a wait
// that the scenario models but that was not spent in Sleep, such as a wait for
// another request's fetch, which would otherwise be taken for lateness and made up.
func Restamp(message, request http.Header, now time.Duration) {
	if request[DueHeader] != nil {
		message[DueHeader] = []string{string(AppendDue(nil, now))}
	}
}
