package accesspolicy

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/identity"
	"github.com/souk-project/souk/services/userfile"
	"github.com/souk-project/souk/services/users"
)

const (
	// partSize bounds the people of one transaction.
	partSize = 50
	// feedSlice is how long a job works before it queues again, well within its time limit.
	feedSlice = 30 * time.Second
)

// feedJob works off the parts of a run. Each is removed in the transaction that
// makes its changes, so an interrupted run resumes.
type feedJob struct {
	FeedKey int64       `json:"feed"`
	RunKey  int64       `json:"run"`
	Actor   store.Actor `json:"actor"`
}

func (feedJob) Kind() string { return "access_feed" }

func newFeedJob(ctx context.Context, feed *store.Feed) feedJob {
	job := feedJob{FeedKey: feed.Key, RunKey: feed.LastRun.Key}
	job.Actor = store.Actor{Endpoint: "JOB", Operation: job.Kind()}
	if caller := auth.From(ctx); caller != nil {
		job.Actor.UserKey, job.Actor.UserID, job.Actor.OrganizationID = caller.User.Key, caller.User.ID, caller.Org.ID
	}
	return job
}

func (s *service) RunAccessFeed(ctx context.Context, name string, file []byte, dryRun bool) (*gen.AccessFeedRun, error) {
	feed, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*store.Feed, error) {
		if len(file) == 0 {
			return feedNamed(tx, name)
		}
		return feedOrNew(tx, ownKey(ctx), name)
	})
	if err != nil {
		return nil, err
	}
	return s.runFeed(ctx, feed, file, dryRun)
}

func (s *service) readFeed(ctx context.Context, feed *store.Feed, file []byte) ([]store.FeedRecord, error) {
	switch {
	case feed.Kind == gen.AccessFeedKindFile && len(file) == 0:
		return nil, fault.Required("file")
	case feed.Kind == gen.AccessFeedKindFile:
		return userfile.ReadPersonnel(file)
	case len(file) > 0:
		return nil, fault.Invalid(gen.ReasonEnumFileImportFailed, "file", fmt.Sprintf("cannot be given to the feed %q, which reads LDAP", feed.Name))
	}
	return s.readDirectory(ctx, feed)
}

// runFeed compares on a snapshot, which holds up no other call, and then stores the difference.
func (s *service) runFeed(ctx context.Context, known *store.Feed, file []byte, dryRun bool) (*gen.AccessFeedRun, error) {
	records, err := s.readFeed(ctx, known, file)
	if err != nil {
		return nil, err
	}
	c, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*comparison, error) {
		in, err := intakeOf(tx, known)
		if err != nil {
			return nil, err
		}
		return in.compare(tx, records)
	})
	if err != nil {
		return nil, err
	}
	switch limit := known.Settings.MaxLeaversPercent; {
	case c.isUnusual(limit):
		c.run.Status = gen.AccessFeedStatusWaiting
		c.run.Problem = fmt.Sprintf("%d of %d people would leave, which is more than %d%%", c.run.Leavers, c.run.People, limit)
	case len(c.records) == 0:
		c.run.Status = gen.AccessFeedStatusDone
	default:
		c.run.Status = gen.AccessFeedStatusRunning
	}
	if dryRun {
		c.run.Status = gen.AccessFeedStatusPreview
		return &c.run, nil
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessFeedRun, error) {
		feed, err := feedOrNew(tx, known.OrganizationKey, known.Name)
		if err != nil {
			return nil, err
		}
		if feed.Record != known.Record || feed.LastRun.Key != known.LastRun.Key {
			return nil, fault.Stale("the feed")
		}
		return &feed.LastRun.AccessFeedRun, s.begin(tx, feed, c)
	})
}

type feedWaits struct {
	Name, URL       string
	Leavers, People int
}

func (feedWaits) Template() string { return "access_feed_waits" }

// begin makes a comparison the feed's last run.
func (s *service) begin(tx *store.Tx, feed *store.Feed, c *comparison) (err error) {
	wasWaiting, run := feed.LastRun.Status == gen.AccessFeedStatusWaiting, &feed.LastRun
	run.AccessFeedRun = c.run
	run.StartedAt = new(tx.Now().Time())
	if run.Key, err = tx.NextKey(); err != nil {
		return err
	}
	if err := tx.SaveFeed(feed); err != nil {
		return err
	}
	if err := tx.SetFeedParts(feed.Key, slices.Collect(slices.Chunk(c.records, partSize))); err != nil {
		return err
	}
	switch {
	case run.Status == gen.AccessFeedStatusRunning:
		return s.env.Jobs.Add(tx, newFeedJob(tx.Context(), feed))
	case run.Status == gen.AccessFeedStatusWaiting && !wasWaiting:
		base, err := s.env.BaseURL(tx)
		if err != nil {
			return err
		}
		return s.env.Mail.SendToRole(tx, 0, feedWaits{feed.Name, base + "/console/feeds", run.Leavers, run.People}, feed.OrganizationKey, auth.Admin)
	}
	return nil
}

// running returns the job's feed, or nil if its run is over or has been replaced.
func (job feedJob) running(tx *store.Tx) (*store.Feed, error) {
	feed, err := store.Optional(tx.Feed(job.FeedKey))
	if feed == nil || feed.LastRun.Key != job.RunKey || feed.LastRun.Status != gen.AccessFeedStatusRunning {
		return nil, err
	}
	return feed, nil
}

func (s *service) workOffFeed(ctx context.Context, job feedJob, _ jobs.Attempt) error {
	ctx = store.WithActor(ctx, job.Actor)
	for started := time.Now(); time.Since(started) < feedSlice; {
		var feed *store.Feed
		part, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (none store.FeedPart, err error) {
			if feed, err = job.running(tx); feed == nil {
				return none, err
			}
			return tx.NextFeedPart(feed.Key)
		})
		if feed == nil || err != nil {
			return err
		}
		// Hashing passwords is slow, so it comes before the transaction.
		credentials := make([]enroll.Credentials, len(part.Records))
		for i, r := range part.Records {
			if r.UserKey == 0 && feed.Kind == gen.AccessFeedKindFile {
				if credentials[i], err = enroll.NewCredentials(ctx, s.env, ""); err != nil {
					return err
				}
			}
		}
		if err := s.env.DB.Write(ctx, func(tx *store.Tx) error { return s.applyPart(tx, job, part, credentials) }); err != nil {
			return err
		}
	}
	return jobs.Postpone(0)
}

func (s *service) applyPart(tx *store.Tx, job feedJob, part store.FeedPart, credentials []enroll.Credentials) error {
	feed, err := job.running(tx)
	if feed == nil {
		return err
	}
	run := &feed.LastRun.AccessFeedRun
	if len(part.Records) == 0 {
		run.Status = gen.AccessFeedStatusDone
		return tx.SaveFeed(feed)
	}
	if taken, err := tx.TakeFeedPart(feed.Key, part.Number); !taken {
		return err
	}
	in, err := intakeOf(tx, feed)
	if err != nil {
		return err
	}
	failedBefore := run.Failed
	for i, r := range part.Records {
		move, err := s.applyRecord(tx, in, r, credentials[i])
		if soap.IsFault(err) {
			noteFailure(run, r, move, err.Error())
			run.Changes = slices.DeleteFunc(run.Changes, func(c *gen.AccessFeedChange) bool { return c.UserID == r.UserID })
			*total(run, move) = max(*total(run, move)-1, 0)
		} else if err != nil {
			return err
		}
	}
	if run.Failed == failedBefore {
		return nil
	}
	return tx.SaveFeed(feed)
}

// applyRecord compares a record again, since time has passed, and makes its changes. A fault comes before any.
func (s *service) applyRecord(tx *store.Tx, in intake, r store.FeedRecord, credentials enroll.Credentials) (gen.AccessFeedMove, error) {
	var user *store.User
	former := newcomer()
	if r.UserKey != 0 {
		var err error
		if user, err = store.Optional(tx.User(r.UserKey)); user == nil {
			return "", err
		}
		if former, err = tx.Person(user.Key); err != nil {
			return "", err
		}
	}
	rev, err := in.revise(r, user, former)
	switch {
	case err != nil || rev.profile == nil:
	case user == nil:
		user, err = s.join(tx, in, rev.profile, credentials)
	default:
		err = users.SetProfile(s.env, tx, user, rev.profile, nil)
	}
	if err != nil || rev.person == nil {
		return rev.move, err
	}
	return rev.move, s.savePerson(tx, user, former, rev.person)
}

func (s *service) join(tx *store.Tx, in intake, profile *gen.VOUserDetails, credentials enroll.Credentials) (*store.User, error) {
	if in.isLDAP() {
		d, err := s.directoryOf(tx, in.Feed)
		if err != nil {
			return nil, err
		}
		credentials = enroll.Credentials{DirectoryFields: d.Fields}
		if profile.UserID, err = identity.FreeUserID(tx, in.org, profile); err != nil {
			return nil, err
		}
	}
	marketplace, err := store.Optional(marketplaceOrNil(tx, in.Settings.MarketplaceID))
	if err != nil {
		return nil, err
	}
	user, err := enroll.User(tx, in.org, profile, nil, credentials)
	if err != nil {
		return nil, err
	}
	return user, enroll.Welcome(s.env, tx, user, credentials, marketplace)
}
