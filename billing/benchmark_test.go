package billing_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/souk-project/souk/billing/scenario"
	"github.com/souk-project/souk/internal/testenv"
)

// BenchmarkRate rates scenarios and writes their XML: seeded ones, or those in
// the file that SOUK_BILLING_CASES names, with a {"scenario": …} on each line.
func BenchmarkRate(b *testing.B) {
	var scenarios []*scenario.Scenario
	for _, file := range benchmarkFiles(b) {
		scenarios = append(scenarios, testenv.Must(scenario.Parse(file, ""))(b))
	}
	var xml []byte
	written, start := 0, testenv.CPUTime(b)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if bill := testenv.Must(scenarios[i%len(scenarios)].Rate())(b); bill != nil {
			xml = bill.AppendXML(xml[:0])
			written += len(xml)
		}
	}
	b.ReportMetric(float64(b.N)/(testenv.CPUTime(b)-start).Seconds(), "subscriptions/CPU-s")
	b.ReportMetric(float64(written)/float64(b.N), "XML-B/op")
}

func benchmarkFiles(b *testing.B) (files [][]byte) {
	b.Helper()
	if path := os.Getenv("SOUK_BILLING_CASES"); path != "" {
		for line := range bytes.Lines(testenv.Must(os.ReadFile(path))(b)) { //nolint:gosec // Whoever runs the benchmark names the file.
			var c struct{ Scenario json.RawMessage }
			testenv.Check(b, json.Unmarshal(line, &c))
			files = append(files, c.Scenario)
		}
		return files
	}
	g := generator{rand.New(rand.NewPCG(1, 2)).IntN}
	for range 200 {
		files = append(files, g.scenario().json())
	}
	return files
}
