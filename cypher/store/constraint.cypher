// Makes MERGE of a job's node unique.
CREATE CONSTRAINT mpr_job_name IF NOT EXISTS FOR (j:_MprJob) REQUIRE j.name IS UNIQUE
