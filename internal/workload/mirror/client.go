package mirror

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"golang.org/x/time/rate"

	"github.com/prefetchlab/prefetchlab/internal/support/version"
)

const (
	// attempts is how often a URL is tried.
	attempts = 3
	// maxRetryAfter is the longest wait that we sit out. A longer one ends the job.
	maxRetryAfter = 10 * time.Minute
	// maxHeader keeps an entry within an index line, however it is escaped.
	maxHeader = 128 << 10
)

// siteError is a failure of the site or the network, which is worth retrying.
type siteError struct{ error }

func (e siteError) Unwrap() error { return e.error }

// client asks one site for one thing at a time. It follows no redirect and keeps no cookie.
type client struct {
	job       *Job
	limiter   *rate.Limiter
	notBefore time.Time
}

func newTransport() *http.Transport {
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment, DisableCompression: true, ForceAttemptHTTP2: true, MaxResponseHeaderBytes: maxHeader,
	}
}

// get fetches target and calls use with the response. It retries, with backoff,
// after a temporary failure: a network error, a 408, 429 or 5xx, or a siteError from use.
func (c *client) get(ctx context.Context, target *url.URL, encodings string, use func(*http.Response) error) (err error) {
	for attempt := range attempts {
		if err := c.wait(ctx); err != nil {
			return err
		}
		err = c.try(ctx, target, encodings, use)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if !errors.As(err, new(siteError)) {
			break
		}
		if backoff := time.Now().Add(time.Second << attempt); backoff.After(c.notBefore) {
			c.notBefore = backoff
		}
	}
	return err
}

func (c *client) wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Until(c.notBefore)):
		return c.limiter.Wait(ctx)
	}
}

func (c *client) try(ctx context.Context, target *url.URL, encodings string, use func(*http.Response) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(c.job.Timeout, func() { cancel(fmt.Errorf("the site was silent for %v", c.job.Timeout)) })
	defer silence.Stop()

	request := &http.Request{Method: http.MethodGet, URL: target, Header: http.Header{
		"User-Agent": {productToken + "/" + version.String()}, "Accept": {"*/*"}, "Accept-Encoding": {encodings},
	}}
	if user := c.job.From.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	response, err := c.job.transport.RoundTrip(request.WithContext(ctx))
	if err != nil {
		return siteError{err}
	}
	defer response.Body.Close()
	if status := response.StatusCode; status >= http.StatusInternalServerError || !servable(status) ||
		status == http.StatusTooManyRequests || status == http.StatusRequestTimeout {
		return c.putOff(response)
	}
	response.Body = watched{response.Body, func() { silence.Reset(c.job.Timeout) }}
	return use(response)
}

// putOff turns a temporary failure into an error. Its Retry-After delays every
// later request to the site, and not only the retry.
func (c *client) putOff(response *http.Response) error {
	var wait time.Duration
	value := response.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		wait = time.Duration(seconds) * time.Second
	} else if until, err := http.ParseTime(value); err == nil {
		now, err := http.ParseTime(response.Header.Get("Date")) // the site's clock may not be ours
		if err != nil {
			now = time.Now()
		}
		wait = until.Sub(now)
	}
	if wait > maxRetryAfter {
		return fmt.Errorf("the site asks us to wait %v: give the same command again after that", wait.Round(time.Second))
	}
	if wait > 0 {
		c.notBefore = time.Now().Add(wait)
		c.job.Log.Info().Stringer("wait", wait).Msg("the site asks us to wait")
	}
	return siteError{fmt.Errorf("status %d", response.StatusCode)}
}

// watched is a response body that restarts the timeout at each read, and marks
// its read errors as siteErrors.
type watched struct {
	io.ReadCloser
	alive func()
}

func (w watched) Read(p []byte) (int, error) {
	n, err := w.ReadCloser.Read(p)
	w.alive()
	if err != nil && !errors.Is(err, io.EOF) {
		err = siteError{err}
	}
	return n, err
}
