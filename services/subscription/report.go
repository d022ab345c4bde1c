package subscription

import (
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
)

// prepareReport keeps with an asynchronous request what the triggers are to learn
// of it. An early callback makes the request final, and a crash may follow at once.
func (s *subject) prepareReport(action *approval.Action, change *store.SubscriptionChange) (err error) {
	if s.technical.Asynchronous {
		change.Report, err = action.Prepare(s.env, s.tx)
	}
	return err
}

func (s *subject) takeReport() (report *store.TriggerReport) {
	if s.Change != nil {
		report, s.Change.Report = s.Change.Report, nil
	}
	return report
}

// conclude runs finish for a request that the application has accepted, and
// tells the triggers, unless an early callback has.
func (s *subject) conclude(action *approval.Action, finish func() error) error {
	if s.technical.Asynchronous && s.Awaiting == store.AwaitingNothing {
		return finish()
	}
	s.takeReport()
	return sequence.Run(finish, func() error { return action.Notify(s.env, s.tx) })
}
