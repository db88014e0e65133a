package admin

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"
)

func serveOnLoopback(t *testing.T, h http.HandlerFunc) (url string) {
	l, err := Listen(":0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() { _ = Serve(ctx, NewServer(h, zerolog.Nop()), l, 0) })
	t.Cleanup(func() {
		stop()
		serving.Wait()
	})
	return "http://" + l.Addr().String()
}

func TestBodiesComeWholeAndOnlyHTTP1IsBatched(t *testing.T) {
	text := strings.Repeat("0123456789", batchBytes)
	url := serveOnLoopback(t, func(w http.ResponseWriter, r *http.Request) {
		size, _ := strconv.Atoi(r.URL.RawQuery)
		conn := BatcherOf(r)
		w.Header().Set("Batched", strconv.FormatBool(conn != nil))
		w.WriteHeader(http.StatusOK)
		for _, half := range []string{text[:size/2], text[size/2 : size]} {
			if n, err := conn.Batch(w, []byte(half)); n != len(half) || err != nil {
				t.Errorf("wrote %d of %d: %v", n, len(half), err)
			}
		}
	})
	for _, http1 := range []bool{true, false} {
		transport := &http.Transport{Protocols: new(http.Protocols)}
		transport.Protocols.SetHTTP1(http1)
		transport.Protocols.SetUnencryptedHTTP2(!http1)
		t.Cleanup(transport.CloseIdleConnections)
		for _, size := range []int{0, 10, 5000, batchBytes, 2 * batchBytes, len(text)} {
			resp, err := (&http.Client{Transport: transport}).Get(url + "?" + strconv.Itoa(size))
			if err != nil {
				t.Fatal(err)
			}
			body, err := io.ReadAll(resp.Body)
			if resp.Body.Close(); string(body) != text[:size] || err != nil || resp.Header.Get("Batched") != strconv.FormatBool(http1) {
				t.Errorf("%s, %d bytes: got %d, batched %s: %v", resp.Proto, size, len(body), resp.Header.Get("Batched"), err)
			}
		}
	}
}

// net/http takes the bytes as sent, for only the batch meets the broken socket.
func TestABatchReportsThatNothingWasSent(t *testing.T) {
	done := make(chan struct{})
	url := serveOnLoopback(t, func(w http.ResponseWriter, r *http.Request) {
		defer close(done)
		conn := BatcherOf(r)
		w.Header().Set("Content-Length", "10000")
		w.WriteHeader(http.StatusOK)
		conn.Close()
		if n, err := conn.Batch(w, make([]byte, 10_000)); n != 0 || !errors.Is(err, net.ErrClosed) {
			t.Errorf("wrote %d: %v", n, err)
		}
	})
	if resp, err := http.Get(url); err == nil {
		resp.Body.Close()
		t.Error("a response came")
	}
	<-done
}
