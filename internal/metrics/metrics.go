// Package metrics tells Prometheus how a server is doing. Every label's values
// come from the contracts or the code, never from a request, so the series are bounded.
package metrics

import (
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/souk-project/souk/internal/buildinfo"
)

const maxScrapesAtOnce = 4

var latencyBuckets = []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, 1, 5, 30}

// Metrics are those of one server.
type Metrics struct {
	http.Handler

	calls, faults *prometheus.CounterVec
	latency       *prometheus.HistogramVec
	operations    sync.Map // Operation → *series
}

// Operation names what was called. Name is empty for a call that failed before its body was understood.
type Operation struct{ Service, Name string }

// series spares a call the lookups by label.
type series struct {
	calls   prometheus.Counter
	latency prometheus.Observer
}

// New returns metrics that read the installation's state at each scrape.
func New(sources Sources) *Metrics {
	labels := []string{"service", "operation"}
	m := &Metrics{
		calls: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "souk_calls_total", Help: "Calls that this node has answered."}, labels),
		faults: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "souk_faults_total", Help: "Calls that have failed, by the kind of fault."},
			[]string{"service", "operation", "fault"}),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "souk_call_duration_seconds", Help: "Time from a request's headers until its result is known.", Buckets: latencyBuckets,
		}, labels),
	}
	build := prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "souk_build_info", Help: "Always 1; the label tells the version.", ConstLabels: prometheus.Labels{"version": buildinfo.Read().Version},
	})
	build.Set(1)
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.calls, m.faults, m.latency, build, state{sources},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.Handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorLog: slog.NewLogLogger(sources.Log.Handler(), slog.LevelWarn), MaxRequestsInFlight: maxScrapesAtOnce,
	})
	return m
}

// Observe counts a call. Fault is empty for one that succeeded.
func (m *Metrics) Observe(op Operation, took time.Duration, fault string) {
	found, known := m.operations.Load(op)
	if !known {
		found, _ = m.operations.LoadOrStore(op, &series{m.calls.WithLabelValues(op.Service, op.Name), m.latency.WithLabelValues(op.Service, op.Name)})
	}
	s := found.(*series)
	s.calls.Inc()
	s.latency.Observe(took.Seconds())
	if fault != "" {
		m.faults.WithLabelValues(op.Service, op.Name, fault).Inc()
	}
}
