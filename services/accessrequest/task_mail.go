package accessrequest

import (
	"cmp"
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/mails"
)

const (
	taskMailBatch = 100
	// taskMailAttempts outlasts any outage: no other job comes while tasks are unmailed.
	taskMailAttempts = 10_000
)

// taskMailJob mails an organization's tasks. Being apart from the reconciler, it
// cannot hold that up, and it looks a role's holders up once for many tasks.
type taskMailJob struct {
	OrganizationKey int64 `json:"organization"`
}

func (taskMailJob) Kind() string { return "mail_access_tasks" }

func (s *service) saveAndMail(tx *store.Tx, task *store.AccessTask) error {
	underWay, err := tx.UnmailedAccessTasks(task.OrganizationKey, 1)
	if err != nil {
		return err
	}
	task.Unmailed = true
	if err := tx.SaveAccessTask(task); err != nil || len(underWay) > 0 {
		return err
	}
	return s.env.Jobs.Add(tx, taskMailJob{task.OrganizationKey})
}

func (s *service) mailTasks(ctx context.Context, job taskMailJob, _ jobs.Attempt) error {
	more, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (bool, error) {
		tasks, err := tx.UnmailedAccessTasks(job.OrganizationKey, taskMailBatch)
		if len(tasks) == 0 {
			return false, err
		}
		book := addressBook{tx: tx, holders: map[string][]int64{}}
		if book.admins, err = tx.UsersWithRole(job.OrganizationKey, auth.Admin); err != nil {
			return false, err
		}
		for _, task := range tasks {
			if err := s.mailTask(tx, book, task); err != nil {
				return false, err
			}
		}
		return len(tasks) == taskMailBatch, nil
	})
	if more {
		return jobs.Postpone(0)
	}
	return err
}

type addressBook struct {
	tx      *store.Tx
	admins  []*store.User
	holders map[string][]int64
}

// assignees returns those who are at work and can complete a task, or else the administrators.
func (b addressBook) assignees(task *store.AccessTask) (found []*store.User, err error) {
	keys := slices.Clone(task.Assignees.UserKeys)
	for _, role := range task.Assignees.Roles {
		if _, known := b.holders[role]; !known {
			if b.holders[role], err = b.tx.RoleHolders(task.OrganizationKey, role); err != nil {
				return nil, err
			}
		}
		keys = append(keys, b.holders[role]...)
	}
	users, usersErr := b.tx.Users(keys)
	people, peopleErr := b.tx.People(keys)
	if err := cmp.Or(usersErr, peopleErr); err != nil {
		return nil, err
	}
	for _, key := range keys {
		ownReturn := task.Kind == gen.AccessTaskKindTakeBack && key == task.UserKey
		if user := users[key]; user != nil && atWork(user, people[key]) && !ownReturn {
			found = append(found, user)
		}
	}
	if len(found) == 0 || task.Assignees.Administrators {
		found = append(found, b.admins...)
	}
	return slices.DeleteFunc(found, func(u *store.User) bool { return !auth.CanLogIn(u) }), nil
}

// taskMail fills any of the mails about a task.
type taskMail struct {
	template                            string
	Key                                 int64
	Item, User, Organization, Note, URL string
	Fields                              []string
}

func (m taskMail) Template() string { return m.template }

func (s *service) mailTask(tx *store.Tx, book addressBook, task *store.AccessTask) error {
	org, err := tx.Organization(task.OrganizationKey)
	if err != nil {
		return err
	}
	m := taskMail{
		template: "access_task_hand_over", Key: task.Key, Item: task.Item, User: who(task.UserID, task.UserName),
		Organization: cmp.Or(org.Name, org.ID), Note: task.Note, Fields: lines(task.Values),
	}
	if task.Status == gen.AccessTaskStatusCancelled {
		m.template = "access_task_cancelled"
	} else if task.Kind == gen.AccessTaskKindTakeBack {
		m.template = "access_task_take_back"
	}
	// The outside address gets no link, since it could not log in.
	if err := s.env.Mail.Send(tx, 0, m, []mails.Recipient{{Email: task.Email, Locale: org.Locale}}); err != nil {
		return err
	}
	users, err := book.assignees(task)
	if err != nil {
		return err
	}
	if m.URL, err = s.link(tx, org.Key, "tasks", task.Key); err != nil {
		return err
	}
	if err := s.env.Mail.Send(tx, 0, m, mails.To(users...)); err != nil {
		return err
	}
	return tx.NoteAccessTaskMailed(task.Key)
}
