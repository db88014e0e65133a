package surrogate

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestWhatTheOriginIsSent(t *testing.T) {
	for trusted, want := range map[bool]http.Header{
		false: {"X-Forwarded-For": {"127.0.0.1"}, "X-Forwarded-Proto": {"http"}},
		true:  {"X-Forwarded-For": {"192.0.2.1, 127.0.0.1"}, "X-Forwarded-Proto": {"https"}, "X-Forwarded-Host": {"b.test"}},
	} {
		cfg := eager()
		if cfg.Host = "www.test"; !trusted {
			cfg.Trust = nil
		}
		want["User-Agent"], want["Sec-Purpose"], want["Content-Length"] = []string{"test"}, []string{"prefetch"}, []string{"4"}
		withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			if r.Header.Del("Cdn-Loop"); r.Host != "www.test" || r.RequestURI != "/a%2Fb~c?x=%20;y" || string(body) != "form" || !reflect.DeepEqual(r.Header, want) {
				t.Errorf("the origin got %s%s with %q and\n%v, want\n%v", r.Host, r.RequestURI, body, r.Header, want)
			}
		}, func(t *testing.T, s *site) {
			resp, err := s.send(http.MethodPost, "/a%2Fb~c?x=%20;y", strings.NewReader("form"), "Host: intranet.test", "User-Agent: test",
				from(1), "X-Forwarded-Proto: https", "X-Forwarded-Host: b.test", "Prefetch-Client: c", "Sec-Purpose: prefetch", "Connection: Hop", "Hop: 1")
			if err != nil || resp.StatusCode != http.StatusOK || resp.Header["Link"] != nil || resp.Header["Content-Type"] != nil {
				t.Fatal(resp, err)
			}
		})
	}
}

func TestARedirectToTheOriginsAddressComesBackHere(t *testing.T) {
	withSite(t, eager(), func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", strings.Replace(r.Header.Get("To"), "ORIGIN", r.Host, 1))
		w.WriteHeader(http.StatusFound)
	}, func(t *testing.T, s *site) {
		for to, want := range map[string]string{"http://ORIGIN/dir/?q": "/dir/?q", "http://b.test/x": "http://b.test/x", "http://ORIGIN//b.test/": "http://"} {
			if got := s.get("/dir", "To: "+to).Header.Get("Location"); !strings.HasPrefix(got, want) {
				t.Errorf("%s became %s", to, got)
			}
		}
	})
}

func TestASurrogateThatIsItsOwnUpstreamSaysSo(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		var handler *Surrogate
		addr, _ := listenOn(t, n, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handler.ServeHTTP(w, r) }))
		cfg := eager()
		cfg.Upstream, cfg.Dial = &url.URL{Scheme: "http", Host: addr}, n.Dial
		handler, err := New(cfg)
		if err != nil {
			t.Fatal(err)
		}
		defer handler.Close()
		if a := (&site{t: t, addr: addr, client: &http.Transport{DialContext: n.Dial}}).get("/"); a.StatusCode != http.StatusLoopDetected {
			t.Errorf("the status is %d", a.StatusCode)
		}
	})
}

func TestCleartextHTTP2AndTrailers(t *testing.T) {
	withSite(t, eager(), func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Trailer", "Checksum")
		fmt.Fprint(w, "body")
		w.Header().Set("Checksum", "7")
	}, func(t *testing.T, s *site) {
		for _, proto := range []string{"HTTP/1.1", "HTTP/2.0"} {
			if a := s.get("/a~b"); a.Proto != proto || a.body != "body" || a.Header.Get("Link") != hintB || a.Trailer.Get("Checksum") != "7" {
				t.Errorf("%s gave %q with %v and %v", a.Proto, a.body, a.Header, a.Trailer)
			}
			s.client = &http.Transport{DialContext: s.network.Dial, Protocols: new(http.Protocols)}
			s.client.Protocols.SetUnencryptedHTTP2(true)
		}
	})
}

// Both outlast the timeout, with a cache in their way.
func streaming() Config {
	cfg := eager()
	cfg.Settings.Cache.Size = 1000
	return cfg
}

func TestEventsArriveAsTheyAreSent(t *testing.T) {
	for _, h2 := range []bool{false, true} {
		withSite(t, streaming(), func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "text/event-stream")
			for i := range 3 {
				w.(http.Flusher).Flush()
				time.Sleep(time.Hour)
				fmt.Fprintf(w, "data: %d\n", i)
			}
		}, func(t *testing.T, s *site) {
			if h2 {
				s.client.Protocols = new(http.Protocols)
				s.client.Protocols.SetUnencryptedHTTP2(true)
			}
			began := time.Now()
			resp, err := s.send(http.MethodGet, "/events", nil)
			if err != nil || time.Since(began) > 0 {
				t.Fatalf("after %v: %v", time.Since(began), err)
			}
			defer resp.Body.Close()
			events := bufio.NewReader(resp.Body)
			for i := range 3 {
				if line, err := events.ReadString('\n'); line != fmt.Sprintf("data: %d\n", i) || time.Since(began) != time.Duration(i+1)*time.Hour {
					t.Fatalf("%s, after %v: %q, %v", resp.Proto, time.Since(began), line, err)
				}
			}
		})
	}
}

func TestAWebSocketPassesThroughUntilClose(t *testing.T) {
	withSite(t, streaming(), func(w http.ResponseWriter, r *http.Request) {
		conn, buffered, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		fmt.Fprintf(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: %s\r\nSec-WebSocket-Accept: key\r\n\r\n", r.Header.Get("Upgrade"))
		_, _ = io.Copy(conn, buffered)
	}, func(t *testing.T, s *site) {
		resp, err := s.send(http.MethodGet, "/chat~b", nil, "Connection: keep-alive, Upgrade", "Upgrade: websocket")
		if err != nil || resp.StatusCode != http.StatusSwitchingProtocols || resp.Header.Get("Sec-WebSocket-Accept") != "key" || resp.Header["Link"] != nil {
			t.Fatal(resp, err)
		}
		defer resp.Body.Close()
		echo := bufio.NewReader(resp.Body)
		for range 2 {
			fmt.Fprintln(resp.Body.(io.Writer), "ping")
			if line, err := echo.ReadString('\n'); line != "ping\n" {
				t.Fatalf("the echo is %q, %v", line, err)
			}
			time.Sleep(time.Hour)
		}
		if err := s.stop(); err != nil {
			t.Fatal(err)
		}
		if _, err := echo.ReadByte(); err == nil {
			t.Error("the socket outlives the surrogate")
		}
		synctest.Wait()
		s.expectMetric(10, "sent_bytes_total")
	})
}

func TestAStrangersClaimsAreRemovedHoweverTheyAreSpelt(t *testing.T) {
	cfg := alone("dg")
	cfg.Trust = nil
	withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) { _ = r.Header.Write(w) }, func(t *testing.T, s *site) {
		if seen := s.get("/", "X_Forwarded_Host: forged", "X_Real_IP: forged").body; strings.Contains(seen, "forged") {
			t.Errorf("the origin saw\n%s", seen)
		}
	})
}

// The origin is like nginx: it redirects the apex to www, and /dir to /dir/ on its own port.
func TestTheOriginsRedirectsLeadToThePublicSite(t *testing.T) {
	cfg := eager()
	cfg.Host = "www.site.test"
	withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
		_, port, _ := net.SplitHostPort(r.Context().Value(http.LocalAddrContextKey).(net.Addr).String())
		if r.Host == "site.test" {
			http.Redirect(w, r, "https://www.site.test"+r.URL.Path, http.StatusMovedPermanently)
		} else if r.URL.Path == "/dir" {
			http.Redirect(w, r, "http://"+r.Host+":"+port+"/dir/", http.StatusMovedPermanently)
		}
	}, func(t *testing.T, s *site) {
		for host, want := range map[string]string{"www.site.test": "/dir/", "site.test": "https://www.site.test/dir", "intranet.test": "/dir/"} {
			if got := s.get("/dir", "Host: "+host).Header.Get("Location"); got != want {
				t.Errorf("at %s the client is sent to %q, want %q", host, got, want)
			}
		}
	})
}

func TestWithNoHostGivenTheOriginIsToldTheClients(t *testing.T) {
	withSite(t, eager(), func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Header["X-Forwarded-Host"]) }, func(t *testing.T, s *site) {
		if got := s.get("/", "Host: site.test").body; got != "[site.test]" {
			t.Errorf("X-Forwarded-Host is %s", got)
		}
	})
}

func TestTheSitesNameIsTheTLSName(t *testing.T) {
	names := make(chan string, 1)
	origin := httptest.NewUnstartedServer(nil)
	origin.Config.ErrorLog = log.New(io.Discard, "", 0) // its certificate is refused
	origin.TLS = &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		names <- hello.ServerName
		return nil, nil
	}}
	origin.StartTLS()
	defer origin.Close()
	upstream, _ := url.Parse(origin.URL)
	s, err := New(Config{Upstream: upstream, Host: "www.site.test:8443"})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	answer := httptest.NewRecorder()
	s.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/", nil))
	if name := <-names; name != "www.site.test" || answer.Code != http.StatusBadGateway {
		t.Errorf("the origin was asked for the certificate of %q, and its untrusted one gave status %d", name, answer.Code)
	}
}
