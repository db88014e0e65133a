package origin

import (
	"io"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
)

type metrics struct {
	requests      [6]prometheus.Counter // by the first digit of the status; 0 if the client left first
	sent, lacking prometheus.Counter
	duration      prometheus.Histogram
}

func newMetrics(r prometheus.Registerer) *metrics {
	const prefix = "prefetchlab_origin_"
	with := promauto.With(r)
	m := &metrics{
		sent:    with.NewCounter(prometheus.CounterOpts{Name: prefix + "sent_bytes_total", Help: "Body bytes sent."}),
		lacking: with.NewCounter(prometheus.CounterOpts{Name: prefix + "mirror_misses_total", Help: "Requests for what the mirror lacks."}),
		duration: with.NewHistogram(prometheus.HistogramOpts{
			Name: prefix + "response_seconds", Help: "Time from a request's arrival to its last byte, in trace time.",
			Buckets: prometheus.ExponentialBuckets(0.001, 2, 16),
		}),
	}
	requests := with.NewCounterVec(prometheus.CounterOpts{
		Name: prefix + "requests_total", Help: "Requests received, by the class of their status; none if the client left first.",
	}, []string{"status"})
	m.requests[0] = requests.WithLabelValues("none")
	for class := 2; class < len(m.requests); class++ {
		m.requests[class] = requests.WithLabelValues(strconv.Itoa(class) + "xx")
	}
	return m
}

func (m *metrics) observe(out *meter, took time.Duration) {
	m.requests[min(out.status/100, len(m.requests)-1)].Inc()
	m.sent.Add(float64(out.bytes))
	m.duration.Observe(took.Seconds())
}

// meter notes what a handler sends.
type meter struct {
	http.ResponseWriter
	conn   *admin.Batcher // may be nil
	status int            // the final one, or 0
	bytes  int64
}

func (m *meter) Unwrap() http.ResponseWriter { return m.ResponseWriter }

func (m *meter) WriteHeader(status int) {
	if status >= http.StatusOK {
		m.status = status
	}
	m.ResponseWriter.WriteHeader(status)
}

func (m *meter) Write(p []byte) (int, error) {
	n, err := m.conn.Batch(m.ResponseWriter, p)
	m.bytes += int64(n)
	return n, err
}

var buffers = sync.Pool{New: func() any { return new([32 << 10]byte) }}

// ReadFrom spares each response a buffer of its own.
func (m *meter) ReadFrom(r io.Reader) (int64, error) {
	buffer := buffers.Get().(*[32 << 10]byte)
	defer buffers.Put(buffer)
	return io.CopyBuffer(struct{ io.Writer }{m}, r, buffer[:])
}
