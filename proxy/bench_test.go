package proxy

import (
	"bytes"
	"maps"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strconv"
	"testing"
)

// These benchmarks count the proxy's allocations beside those of net/http alone,
// on a real socket. Their client allocates nothing. For rates, see package bench.

const benchBody = 8 << 10

func BenchmarkHit(b *testing.B) {
	origin := benchOrigin("max-age=3600")
	b.Run("bare", func(b *testing.B) { getRepeatedly(b, benchServer(b, origin)) })
	b.Run("proxy", func(b *testing.B) { getRepeatedly(b, benchProxy(b, benchServer(b, origin))) })
}

// Both figures include the origin's allocations, which are those of BenchmarkHit/bare.
func BenchmarkUncacheable(b *testing.B) {
	origin := benchServer(b, benchOrigin("no-store"))
	bare := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: origin})
	b.Run("bare", func(b *testing.B) { getRepeatedly(b, benchServer(b, bare)) })
	b.Run("proxy", func(b *testing.B) { getRepeatedly(b, benchProxy(b, origin)) })
}

// benchOrigin answers with the fields that nginx gives a file.
func benchOrigin(cacheControl string) http.Handler {
	body := append(bytes.Repeat([]byte("x"), benchBody-1), 0)
	fields := http.Header{
		"Server": {"nginx"}, "Content-Type": {"text/html"}, "Content-Length": {strconv.Itoa(benchBody)}, "Accept-Ranges": {"bytes"},
		"Last-Modified": {"Sat, 01 Jul 1995 00:00:00 GMT"}, "Etag": {`"1"`}, "Cache-Control": {cacheControl},
	}
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		maps.Copy(w.Header(), fields)
		_, _ = w.Write(body)
	})
}

func benchProxy(b *testing.B, origin string) (addr string) {
	p, err := New(Options{Upstream: &url.URL{Scheme: "http", Host: origin}}.Config())
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { p.Close() })
	return benchServer(b, p)
}

func benchServer(b *testing.B, h http.Handler) (addr string) {
	return serve(b, loopback{b}.Listen(), h)
}

// getRepeatedly knows the end of a response by its last byte, a zero.
func getRepeatedly(b *testing.B, addr string) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		b.Fatal(err)
	}
	defer conn.Close()
	request, buf := []byte("GET /object HTTP/1.1\r\nHost: "+addr+"\r\n\r\n"), make([]byte, 2*benchBody)
	b.ReportAllocs()
	for b.Loop() {
		_, err := conn.Write(request)
		for n := 0; err == nil && (n == 0 || buf[n-1] != 0); {
			n, err = conn.Read(buf)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
