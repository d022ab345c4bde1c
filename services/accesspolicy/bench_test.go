package accesspolicy_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/enroll"
)

// addStaff adds people in sales, and waits until that has been reviewed.
func (o *office) addStaff(count int) {
	o.write(func(tx *store.Tx) error {
		org := testenv.Must(tx.OrganizationByID(o.admin.OrganizationID))(o.t)
		for i := range count {
			user := testenv.Must(enroll.User(tx, org, souktest.Profile(fmt.Sprint("staff", i)), nil, enroll.Credentials{}))(o.t)
			testenv.Check(o.t, tx.SavePerson(user, &store.Person{Standing: gen.AccessStandingActive, Attributes: store.Attributes{"department": "sales"}}))
		}
		return nil
	})
	for o.busy() {
		time.Sleep(10 * time.Millisecond)
	}
}

func (o *office) busy() bool { return testenv.Must(o.w.Env.Jobs.Busy(o.t.Context()))(o.t) }

// BenchmarkReconcile times a new policy that matches everyone, until the application
// has every user and every mail is out. It also reports how long that held up another write.
func BenchmarkReconcile(b *testing.B) {
	for _, users := range []int{5_000, 50_000} {
		b.Run(fmt.Sprint("users=", users), func(b *testing.B) {
			var longestWait time.Duration
			for range b.N {
				b.StopTimer()
				o := openOffice(b, souktest.New(b))
				o.addStaff(users)
				b.StartTimer()
				o.apply(notesFor("sales", inSales))
				for ; o.busy(); time.Sleep(100 * time.Millisecond) {
					started := time.Now()
					o.write(func(*store.Tx) error { return nil })
					longestWait = max(longestWait, time.Since(started))
				}
				b.StopTimer()
				created := 0
				for _, call := range o.shop.Application.Calls("createUsers") {
					created += len(call.Users)
				}
				testenv.Equal(b, "the users that the application has", created, users)
				o.w.Stop()
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*users), "µs/user")
			b.ReportMetric(float64(longestWait.Milliseconds()), "ms-longest-wait")
		})
	}
}
