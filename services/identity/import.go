package identity

import (
	"context"
	"errors"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/userfile"
)

// importSlice is how long an import works before it queues again, well within a job's time limit.
const importSlice = 30 * time.Second

// importJob creates the users of stored rows. Each row is marked in the
// transaction that creates its user, so an interrupted import resumes.
type importJob struct {
	Key             int64           `json:"key"`
	OrganizationKey int64           `json:"organization"`
	MarketplaceID   string          `json:"marketplace"`
	Actor           store.Actor     `json:"actor"`
	Requester       mails.Recipient `json:"requester"`
}

func (importJob) Kind() string { return "user_import" }

type importSummary struct {
	Imported, Total int
	Failures        []importFailure
}

type importFailure struct {
	Line           int
	UserID, Reason string
}

func (importSummary) Template() string { return "bulk_user_import" }

func (s *service) ImportUsersInOwnOrganization(ctx context.Context, file []byte, marketplaceID string) error {
	return s.ImportUsers(ctx, file, auth.From(ctx).Org.ID, marketplaceID)
}

func (s *service) ImportUsers(ctx context.Context, file []byte, organizationID, marketplaceID string) error {
	caller := auth.From(ctx)
	rows, fileErr := userfile.Read(file)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		org, err := tx.OrganizationByID(organizationID)
		if err != nil {
			return err
		}
		if fileErr != nil {
			return fileErr
		}
		if err := checkImport(tx, caller, org, marketplaceID); err != nil {
			return err
		}
		job := importJob{OrganizationKey: org.Key, MarketplaceID: marketplaceID, Requester: mails.To(caller.User)[0]}
		job.Actor = store.Actor{UserKey: caller.User.Key, UserID: caller.User.ID, OrganizationID: caller.Org.ID, Endpoint: "JOB", Operation: job.Kind()}
		if len(rows) == 0 {
			return s.sendSummary(tx, job, nil)
		}
		if job.Key, err = tx.NextKey(); err != nil {
			return err
		}
		for _, row := range rows {
			if err := tx.AddImportRow(job.Key, row); err != nil {
				return err
			}
		}
		return s.env.Jobs.Add(tx, job)
	})
}

func checkImport(tx *store.Tx, caller *auth.Caller, org *store.Organization, marketplaceID string) error {
	if err := checkLocal(tx, org.Key); err != nil {
		return err
	}
	if caller.User.Email == "" {
		return userfile.Refusal(gen.BulkUserImportExceptionReasonEmailRequired, "the result is mailed, so the caller's account needs an e-mail address")
	}
	if marketplaceID == "" {
		return nil
	}
	_, err := tx.MarketplaceByID(marketplaceID)
	return err
}

func (s *service) workOffImport(ctx context.Context, job importJob, _ jobs.Attempt) error {
	started := time.Now()
	rows, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]store.ImportRow, error) { return tx.ImportRows(job.Key) })
	if err != nil {
		return err
	}
	for _, row := range rows {
		if row.Done {
			continue
		}
		if time.Since(started) > importSlice {
			return jobs.Postpone(0)
		}
		if err := s.importRow(ctx, job, row); err != nil {
			return err
		}
	}
	return s.env.DB.Write(store.WithActor(ctx, store.Actor{}), func(tx *store.Tx) error {
		rows, err := tx.ImportRows(job.Key)
		if len(rows) == 0 || err != nil {
			return err
		}
		if err := s.sendSummary(tx, job, rows); err != nil {
			return err
		}
		return tx.DeleteImport(job.Key)
	})
}

// importRow creates a user, or notes the fault that stands in its way.
func (s *service) importRow(ctx context.Context, job importJob, row store.ImportRow) error {
	credentials, err := enroll.NewCredentials(ctx, s.env, "")
	if err != nil {
		return err
	}
	err = s.env.DB.Write(store.WithActor(ctx, job.Actor), func(tx *store.Tx) error {
		if open, err := tx.FinishImportRow(job.Key, row.Line, ""); !open || err != nil {
			return err
		}
		return s.addPerson(tx, job, row.Person, credentials)
	})
	_, declared := errors.AsType[gen.DeclaredFault](err)
	if _, plain := errors.AsType[*gen.Fault](err); !declared && !plain {
		return err
	}
	failure := err.Error()
	return s.env.DB.Write(store.WithActor(ctx, store.Actor{}), func(tx *store.Tx) error {
		_, err := tx.FinishImportRow(job.Key, row.Line, failure)
		return err
	})
}

func (s *service) addPerson(tx *store.Tx, job importJob, p store.ImportedPerson, credentials enroll.Credentials) error {
	org, err := tx.Organization(job.OrganizationKey)
	if err != nil {
		return err
	}
	if err := checkLocal(tx, org.Key); err != nil {
		return err
	}
	profile := &gen.VOUserDetails{
		VOUser: gen.VOUser{UserID: p.UserID, OrganizationID: org.ID},
		EMail:  p.Email, Locale: p.Locale, Salutation: p.Salutation, FirstName: p.FirstName, LastName: p.LastName,
	}
	_, err = s.addUser(tx, org, profile, p.Roles, credentials, job.MarketplaceID)
	return err
}

func (s *service) sendSummary(tx *store.Tx, job importJob, rows []store.ImportRow) error {
	summary := importSummary{Total: len(rows)}
	for _, row := range rows {
		if row.Failure != "" {
			summary.Failures = append(summary.Failures, importFailure{row.Line, row.Person.UserID, row.Failure})
		}
	}
	summary.Imported = summary.Total - len(summary.Failures)
	wording, err := wordingOf(tx, job.MarketplaceID)
	if err != nil {
		return err
	}
	return s.env.Mail.Send(tx, wording, summary, []mails.Recipient{job.Requester})
}
