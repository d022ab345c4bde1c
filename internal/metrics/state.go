package metrics

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
)

const queryTimeout = 5 * time.Second

// Sources are what a scrape reads.
type Sources struct {
	DB    *store.DB
	Jobs  *jobs.Queue
	Certs *certs.Keeper
	Log   *slog.Logger
}

// state is a collector of what the database and the certificate files say.
type state struct{ Sources }

// Describe names nothing, which lets a scrape leave out what a failing database cannot tell.
func (state) Describe(chan<- *prometheus.Desc) {}

func (s state) Collect(ch chan<- prometheus.Metric) {
	out := sink(ch)
	s.collectCertificates(out)

	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	err := s.DB.Read(ctx, func(tx *store.Tx) error {
		for _, collect := range []func(*store.Tx, sink) error{s.collectJobs, collectDeliveries, collectBilling, collectCharges, collectIssuedCertificates} {
			if err := collect(tx, out); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		s.Log.WarnContext(ctx, "reading the metrics failed", "error", err)
	}
	out.gauge("souk_database_up", "Whether the database has answered this scrape.", oneIf(err == nil), nil)
}

func (s state) collectCertificates(out sink) {
	first := map[string]time.Time{}
	for _, c := range s.Certs.Certificates() {
		if end, seen := first[c.Purpose]; !seen || c.NotAfter.Before(end) {
			first[c.Purpose] = c.NotAfter
		}
	}
	for purpose, end := range first {
		out.gauge("souk_certificate_expiry_timestamp_seconds", "When the first certificate of a purpose expires.", float64(end.Unix()),
			prometheus.Labels{"purpose": strings.ReplaceAll(strings.ToLower(purpose), " ", "_")})
	}
}

func collectIssuedCertificates(tx *store.Tx, out sink) error {
	now := time.Now()
	expiring, err := tx.CertificatesRunningOut(store.At(now), store.At(now.Add(certs.ExpiryNotice)))
	if err == nil {
		out.gauge("souk_partner_certificates_expiring", "Partners' certificates that expire within 30 days and have no successor.", float64(len(expiring)), nil)
	}
	return err
}

func (s state) collectJobs(tx *store.Tx, out sink) error {
	depths, err := s.Jobs.Depths(tx)
	for kind, d := range depths {
		for state, count := range map[string]int64{"due": d.Due, "later": d.Later, "running": d.Running, "discarded": d.Discarded} {
			out.gauge("souk_jobs", "Background jobs.", float64(count), prometheus.Labels{"kind": kind, "state": state})
		}
		out.gauge("souk_job_delay_seconds", "How long the first due job has waited.", d.Delay.Seconds(), prometheus.Labels{"kind": kind})
	}
	return err
}

func collectDeliveries(tx *store.Tx, out sink) error {
	backlogs, err := tx.DeliveryBacklogs()
	if err != nil {
		return err
	}
	for _, channel := range []store.Channel{store.ProvisioningChannel, store.NotificationChannel, store.EntitlementChannel} {
		for _, state := range []store.DeliveryState{store.DeliveryPending, store.DeliveryFailed} {
			var count, age float64
			for _, b := range backlogs {
				if b.Channel == channel && b.State == state {
					count, age = float64(b.Count), time.Since(b.Oldest.Time()).Seconds()
				}
			}
			labels := prometheus.Labels{"channel": strings.ToLower(string(channel)), "state": strings.ToLower(string(state))}
			out.gauge("souk_deliveries", "Calls that Souk owes to partners.", count, labels)
			out.gauge("souk_delivery_age_seconds", "The age of the oldest such call.", age, labels)
		}
	}
	return nil
}

func collectBilling(tx *store.Tx, out sink) error {
	bills, err := tx.BillsIssued()
	if err != nil {
		return err
	}
	out.add(prometheus.CounterValue, "souk_bills_issued_total", "Bills that the installation has issued.", float64(bills), nil)
	run, err := tx.LastFinishedBillRun()
	if run == nil {
		return err
	}
	out.gauge("souk_billing_last_run_timestamp_seconds", "When the last billing run ended.", float64(run.FinishedAt.Time().Unix()), nil)
	out.gauge("souk_billing_last_run_duration_seconds", "How long it took.", run.FinishedAt.Time().Sub(run.StartedAt.Time()).Seconds(), nil)
	out.gauge("souk_billing_last_run_failures", "Subscriptions that it could not bill.", float64(run.Failed), nil)
	out.gauge("souk_billing_last_run_success", "Whether it ended without a failure or a problem.", oneIf(run.Failed == 0 && run.Problem == ""), nil)
	return nil
}

func collectCharges(tx *store.Tx, out sink) error {
	for _, status := range gen.ChargeStatusValues() {
		if status == gen.ChargeStatusSuccess || status == gen.ChargeStatusCredited {
			continue // They are settled, and their number only grows.
		}
		count, err := tx.CountCharges(status)
		if err != nil {
			return err
		}
		out.gauge("souk_charges", "Bills that a payment service provider has not collected.", float64(count), prometheus.Labels{"status": strings.ToLower(string(status))})
	}
	return nil
}

type sink chan<- prometheus.Metric

func (s sink) gauge(name, help string, value float64, labels prometheus.Labels) {
	s.add(prometheus.GaugeValue, name, help, value, labels)
}

func (s sink) add(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, labels), kind, value)
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
