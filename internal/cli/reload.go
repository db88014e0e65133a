package cli

import (
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/rs/zerolog"
)

// logrotate and certbot send SIGHUP when they have replaced a file. A role that
// stands alone then opens its access log and reads its certificate again.

// onHangup calls reload at each SIGHUP, until stop is called. If that fails, the
// role goes on with what it had.
func onHangup(log zerolog.Logger, reload func() error) (stop func()) {
	hangups, stopped := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		defer close(stopped)
		for range hangups {
			if err := reload(); err != nil {
				log.Error().Err(err).Msg("could not reload, and goes on as before")
			} else {
				log.Info().Msg("reloaded")
			}
		}
	}()
	return func() {
		signal.Stop(hangups)
		close(hangups)
		<-stopped
	}
}

// appendFile is a file that can be opened again while it is being written to.
// With no name it does nothing.
type appendFile struct {
	name string
	mu   sync.Mutex
	file *os.File
}

func (f *appendFile) open() error {
	if f.name == "" {
		return nil
	}
	file, err := os.OpenFile(f.name, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o640)
	if err != nil {
		return fmt.Errorf("--access-log: %w", err)
	}
	return f.replace(file)
}

func (f *appendFile) replace(file *os.File) (err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.file != nil {
		err = f.file.Close()
	}
	f.file = file
	return err
}

func (f *appendFile) Close() error { return f.replace(nil) }

func (f *appendFile) Write(line []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.file.Write(line)
}

// certificate is a key pair that can be read again while it is being served.
type certificate struct {
	certFile, keyFile string
	pair              atomic.Pointer[tls.Certificate]
}

func (c *certificate) read() error {
	switch {
	case c.certFile == "" && c.keyFile == "":
		return nil
	case c.certFile == "" || c.keyFile == "":
		return errors.New("--tls-cert and --tls-key go together")
	}
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err != nil {
		return fmt.Errorf("--tls-cert %s with --tls-key %s: %w", c.certFile, c.keyFile, err)
	}
	c.pair.Store(&pair)
	return nil
}

// tlsConfig is nil for plain HTTP.
func (c *certificate) tlsConfig() *tls.Config {
	if c.pair.Load() == nil {
		return nil
	}
	return &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.pair.Load(), nil }}
}
