// Removes the constraint, once no job is left.
DROP CONSTRAINT mpr_job_name IF EXISTS
