package store

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/secret"
)

// RESTTarget is the target type that the SOAP contract lacks, and so never shows.
const RESTTarget gen.TriggerTargetType = "REST_SERVICE"

// TriggerDefinition asks that an organization be told of, or approve, one type of operation.
type TriggerDefinition struct {
	Record
	OrganizationKey int64                 `db:"organization_key"`
	Type            gen.TriggerType       `db:"type"`
	Name            string                `db:"name"`
	Target          string                `db:"target"`
	TargetType      gen.TriggerTargetType `db:"target_type"`
	Suspends        bool                  `db:"suspends"`
}

// TriggerProcess is one firing of a definition. The API calls it an action.
type TriggerProcess struct {
	Record
	DefinitionKey int64 `db:"definition_key"`
	// OrganizationKey repeats the definition's.
	OrganizationKey int64 `db:"organization_key"`
	// UserKey is the requester, who may belong to a customer or have been deleted.
	UserKey int64                    `db:"user_key"`
	Status  gen.TriggerProcessStatus `db:"status"`
	// Announced is set when the delivery of the notification starts.
	Announced   bool         `db:"announced,unversioned"`
	TargetNames List[string] `db:"target_names,unversioned"`
	Parameter   string       `db:"parameter"`
	Reason      Texts        `db:"reason,unversioned"`
	CreatedAt   Instant      `db:"created_at"`
}

// Open reports whether p has yet to be delivered or decided on.
func (p *TriggerProcess) Open() bool {
	return p.Status == gen.TriggerProcessStatusInitial || p.Status == gen.TriggerProcessStatusWaitingForApproval
}

// TriggerContent is the bulky part of a process. Any of it may hold passwords.
type TriggerContent struct {
	// Request is the call that an approval makes.
	Request secret.Sealed `db:"request" json:"request,omitzero"`
	// Notice is what the target is sent.
	Notice secret.Sealed `db:"notice" json:"notice,omitzero"`
	// Service is the service that the process is about, as the requester sent it.
	Service secret.Sealed `db:"service" json:"service,omitzero"`
}

var (
	triggerDefinitions = newTable[TriggerDefinition]("trigger_definitions", gen.ClassEnumTriggerDefinition)
	triggerProcesses   = newTable[TriggerProcess]("trigger_processes", gen.ClassEnumTriggerProcess)
)

// TriggerDefinition finds a definition of any organization by key.
func (tx *Tx) TriggerDefinition(key int64) (*TriggerDefinition, error) {
	return triggerDefinitions.byKey(tx, key)
}

// TriggerDefinitions lists an organization's definitions by key.
func (tx *Tx) TriggerDefinitions(organizationKey int64) ([]*TriggerDefinition, error) {
	return triggerDefinitions.list(tx, `WHERE t.organization_key = $1 ORDER BY t.key`, organizationKey)
}

// Triggers lists an organization's suspending, or its other, definitions of a type.
func (tx *Tx) Triggers(organizationKey int64, kind gen.TriggerType, suspending bool) ([]*TriggerDefinition, error) {
	return triggerDefinitions.list(tx, `WHERE t.organization_key = $1 AND t.type = $2 AND t.suspends = $3 ORDER BY t.key`,
		organizationKey, kind, suspending)
}

// SaveTriggerDefinition creates or updates a definition.
func (tx *Tx) SaveTriggerDefinition(d *TriggerDefinition) error {
	return triggerDefinitions.save(tx, d)
}

// DeleteTriggerDefinition removes a definition.
func (tx *Tx) DeleteTriggerDefinition(key int64) error { return triggerDefinitions.delete(tx, key) }

// TriggerHasFired reports whether a definition has a process, finished or not.
func (tx *Tx) TriggerHasFired(definitionKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM trigger_processes WHERE definition_key = $1`, definitionKey)
}

// TriggerProcess finds a process of any organization by key.
func (tx *Tx) TriggerProcess(key int64) (*TriggerProcess, error) {
	return triggerProcesses.byKey(tx, key)
}

// TriggerProcesses lists the processes of an organization's definitions, newest first.
func (tx *Tx) TriggerProcesses(organizationKey int64) ([]*TriggerProcess, error) {
	return triggerProcesses.list(tx, `WHERE t.organization_key = $1 ORDER BY t.key DESC`, organizationKey)
}

// TriggerProcessesOfUser is TriggerProcesses for those that one user started.
func (tx *Tx) TriggerProcessesOfUser(organizationKey, userKey int64) ([]*TriggerProcess, error) {
	return triggerProcesses.list(tx, `WHERE t.organization_key = $1 AND t.user_key = $2 ORDER BY t.key DESC`, organizationKey, userKey)
}

// SaveTriggerProcess creates or updates a process.
func (tx *Tx) SaveTriggerProcess(p *TriggerProcess) error { return triggerProcesses.save(tx, p) }

// TriggerReport is what the triggers are to learn of an action once it has happened.
type TriggerReport struct {
	// Approves is the key of the held process that the action carries out.
	Approves int64          `json:"approves,omitzero"`
	Drafts   []TriggerDraft `json:"drafts,omitzero"`
}

// TriggerDraft is a process that has its key and content, but is not stored yet.
type TriggerDraft struct {
	Key           int64          `json:"key"`
	DefinitionKey int64          `json:"definition"`
	UserKey       int64          `json:"user,omitzero"`
	TargetNames   []string       `json:"names,omitzero"`
	Parameter     string         `json:"parameter,omitzero"`
	CreatedAt     Instant        `json:"createdAt"`
	Operation     string         `json:"operation"`
	Content       TriggerContent `json:"content"`
}

// Process returns the process that a draft becomes.
func (d *TriggerDraft) Process(definition *TriggerDefinition) *TriggerProcess {
	return &TriggerProcess{
		Record: Record{Key: d.Key}, DefinitionKey: d.DefinitionKey, OrganizationKey: definition.OrganizationKey, UserKey: d.UserKey,
		Status: gen.TriggerProcessStatusInitial, TargetNames: d.TargetNames, Parameter: d.Parameter, CreatedAt: d.CreatedAt,
	}
}

// AddTriggerProcess stores a draft.
func (tx *Tx) AddTriggerProcess(definition *TriggerDefinition, draft *TriggerDraft) error {
	if err := triggerProcesses.insert(tx, draft.Process(definition)); err != nil {
		return err
	}
	return tx.SaveTriggerContent(draft.Key, draft.Content)
}

// DeleteTriggerProcess removes a process with its content.
func (tx *Tx) DeleteTriggerProcess(key int64) error { return triggerProcesses.delete(tx, key) }

// TriggerContent returns the content of a process.
func (tx *Tx) TriggerContent(processKey int64) (TriggerContent, error) {
	return one[TriggerContent](tx, `SELECT request, notice, service FROM trigger_contents WHERE process_key = $1`, processKey)
}

// SaveTriggerContent sets the content of a process.
func (tx *Tx) SaveTriggerContent(processKey int64, c TriggerContent) error {
	tx.noteChange(Updated, triggerProcesses.name, processKey)
	return tx.exec(`
		INSERT INTO trigger_contents (process_key, request, notice, service) VALUES ($1, $2, $3, $4)
		ON CONFLICT (process_key) DO UPDATE SET request = $2, notice = $3, service = $4`,
		processKey, c.Request, c.Notice, c.Service)
}

// AddTriggerSubject records something that a held operation is about.
func (tx *Tx) AddTriggerSubject(processKey int64, subject string) error {
	return tx.exec(`INSERT INTO trigger_subjects (subject, process_key) VALUES ($1, $2) ON CONFLICT DO NOTHING`, subject, processKey)
}

// PendingSubjects returns those of the subjects that an open process is about.
func (tx *Tx) PendingSubjects(subjects []string) (Set[string], error) {
	return all[string](tx, `
		SELECT s.subject FROM trigger_subjects s JOIN trigger_processes p ON p.key = s.process_key
		WHERE p.status IN ('INITIAL', 'WAITING_FOR_APPROVAL') AND s.subject`+tx.inTexts("$1"), List[string](subjects))
}
