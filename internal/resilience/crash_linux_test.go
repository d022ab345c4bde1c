package resilience

import (
	"testing"
	"time"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
)

func TestAKilledServerLosesNothingAndRepeatsNothing(t *testing.T) {
	const kills, monthsPerRun, longestLife = 8, 3, 24
	storetest.Each(t, func(t *testing.T, database string) {
		if !store.IsPostgres(database) {
			database = ""
		}
		moments, server := seeded(t), newNode(t, t.TempDir(), database, "--test-clock").start()
		b := openBusiness(t, world(t, server), souktest.Epoch, kills*monthsPerRun)
		for life := 1; life <= kills; life++ {
			b.startBilling(life * monthsPerRun)
			killed := make(chan struct{})
			kill := func() { server.kill(); close(killed) }
			strike := kill // A partner's call stays unanswered.
			if delay := time.Duration(moments.IntN(5000)) * time.Microsecond; life%2 == 0 {
				strike = func() { time.AfterFunc(delay, kill) } // Any instruction may be the last.
			}
			for _, err := range b.trade(1+moments.IntN(longestLife), strike) {
				if soap.IsFault(err) {
					t.Errorf("after %d kills a call got the fault %v", life-1, err)
				}
			}
			<-killed
			server.start()
		}
		b.audit()
		b.startBilling(kills*monthsPerRun + 1)
		b.auditBills(kills*monthsPerRun + 1)
	})
}
