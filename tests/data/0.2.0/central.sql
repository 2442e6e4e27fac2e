SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA mpsense;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE mpsense.emitters (
    run_id bigint NOT NULL,
    id bigint NOT NULL,
    lo_hz double precision NOT NULL,
    hi_hz double precision NOT NULL,
    center_hz double precision NOT NULL,
    bandwidth_hz double precision NOT NULL,
    resolution_hz double precision NOT NULL,
    first_seen double precision NOT NULL,
    last_seen double precision NOT NULL,
    count bigint NOT NULL,
    on_s double precision NOT NULL,
    span_s double precision NOT NULL,
    power_dbfs double precision NOT NULL,
    snr_db double precision NOT NULL,
    period_s double precision,
    standard text
)
WITH (fillfactor='50');
CREATE TABLE mpsense.events (
    sensor text NOT NULL COLLATE pg_catalog."C",
    run_id bigint NOT NULL,
    id bigint NOT NULL,
    "time" double precision NOT NULL,
    line json NOT NULL
)
PARTITION BY RANGE ("time");
CREATE TABLE mpsense.events_20260105 (
    sensor text NOT NULL COLLATE pg_catalog."C",
    run_id bigint NOT NULL,
    id bigint NOT NULL,
    "time" double precision NOT NULL,
    line json NOT NULL
);
CREATE TABLE mpsense.reports (
    sensor text NOT NULL COLLATE pg_catalog."C",
    run_id bigint NOT NULL,
    id bigint NOT NULL,
    "time" double precision NOT NULL,
    offset_s double precision NOT NULL,
    duration_s double precision NOT NULL,
    lo_hz double precision NOT NULL,
    hi_hz double precision NOT NULL,
    bin_hz double precision NOT NULL,
    coverage double precision NOT NULL,
    noise_dbfs double precision,
    mode text NOT NULL,
    gaps integer NOT NULL,
    fault text NOT NULL,
    lists json NOT NULL,
    top_dbfs double precision NOT NULL,
    levels bytea NOT NULL,
    merged integer,
    ends_series boolean,
    fold bytea
)
PARTITION BY RANGE ("time");
CREATE VIEW mpsense.holes AS
 SELECT reports.sensor,
    reports.run_id,
    reports.id AS report_id,
    reports."time",
    reports.duration_s,
    ((h.value ->> 0))::double precision AS lo_hz,
    ((h.value ->> 1))::double precision AS hi_hz,
    ((h.value ->> 2))::double precision AS sensitivity_dbfs,
    ((h.value ->> 3))::double precision AS wideband_snr_db,
    ((reports.lists -> 'searches'::text) -> ((h.value ->> 4))::integer) AS signatures
   FROM mpsense.reports,
    LATERAL json_array_elements((reports.lists -> 'holes'::text)) h(value);
CREATE TABLE mpsense.reports_20260105 (
    sensor text NOT NULL COLLATE pg_catalog."C",
    run_id bigint NOT NULL,
    id bigint NOT NULL,
    "time" double precision NOT NULL,
    offset_s double precision NOT NULL,
    duration_s double precision NOT NULL,
    lo_hz double precision NOT NULL,
    hi_hz double precision NOT NULL,
    bin_hz double precision NOT NULL,
    coverage double precision NOT NULL,
    noise_dbfs double precision,
    mode text NOT NULL,
    gaps integer NOT NULL,
    fault text NOT NULL,
    lists json NOT NULL,
    top_dbfs double precision NOT NULL,
    levels bytea NOT NULL,
    merged integer,
    ends_series boolean,
    fold bytea
);
CREATE TABLE mpsense.runs (
    id bigint NOT NULL,
    sensor text NOT NULL,
    number bigint NOT NULL,
    started double precision NOT NULL,
    source text,
    program text,
    settings text,
    last_end double precision,
    longest_s double precision,
    report_mark bigint DEFAULT 0 NOT NULL,
    event_mark bigint DEFAULT 0 NOT NULL,
    emitter_mark bigint DEFAULT 0 NOT NULL
)
WITH (fillfactor='50');
ALTER TABLE mpsense.runs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME mpsense.runs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE mpsense.sensors (
    name text NOT NULL,
    state text NOT NULL,
    "time" double precision,
    fault text NOT NULL,
    backlog_reports bigint NOT NULL,
    latitude_deg double precision,
    longitude_deg double precision,
    height_m double precision
);
CREATE VIEW mpsense.signals AS
 SELECT reports.sensor,
    reports.run_id,
    reports.id AS report_id,
    reports."time",
    reports.duration_s,
    ((s.value ->> 0))::double precision AS lo_hz,
    ((s.value ->> 1))::double precision AS hi_hz,
    ((s.value ->> 2))::double precision AS center_hz,
    ((s.value ->> 3))::double precision AS bandwidth_hz,
    ((s.value ->> 4))::double precision AS power_dbfs,
    ((s.value ->> 5))::double precision AS snr_db,
    ((s.value ->> 6))::double precision AS duty,
    (s.value ->> 7) AS standard
   FROM mpsense.reports,
    LATERAL json_array_elements((reports.lists -> 'signals'::text)) s(value);
CREATE VIEW mpsense.unknown AS
 SELECT reports.sensor,
    reports.run_id,
    reports.id AS report_id,
    reports."time",
    reports.duration_s,
    ((u.value ->> 0))::double precision AS lo_hz,
    ((u.value ->> 1))::double precision AS hi_hz,
    (u.value ->> 2) AS reason
   FROM mpsense.reports,
    LATERAL json_array_elements((reports.lists -> 'unknown'::text)) u(value);
CREATE TABLE mpsense.version (
    version integer NOT NULL
);
ALTER TABLE ONLY mpsense.events ATTACH PARTITION mpsense.events_20260105 FOR VALUES FROM ('1767571200') TO ('1767657600');
ALTER TABLE ONLY mpsense.reports ATTACH PARTITION mpsense.reports_20260105 FOR VALUES FROM ('1767571200') TO ('1767657600');
COPY mpsense.emitters (run_id, id, lo_hz, hi_hz, center_hz, bandwidth_hz, resolution_hz, first_seen, last_seen, count, on_s, span_s, power_dbfs, snr_db, period_s, standard) FROM stdin;
1	1	433929277.34375	433930839.84375	433929936.35388565	1545.178771621684	781.25	1767607204.024487	1767607281.016487	4	7.974399999999994	76.99199999999999	-35.010145090516744	43.101966452630386	25.000106666666667	\N
1	2	433908964.84375	433910527.34375	433910107.22808063	1454.9583526907793	781.25	1767607201.0216072	1767607291.018407	1	89.99679999999998	89.9968	-34.999576510525785	43.3660832956176	\N	\N
3	1	433908964.84375	433910527.34375	433910107.20940894	1455.0236716540576	781.25	1767610801.021289	1767610807.0187292	1	5.997440000000001	5.99744	-34.998311100728365	43.336147461645886	\N	\N
3	2	433929277.34375	433930839.84375	433929936.31751543	1545.177652857584	781.25	1767610804.024169	1767610806.0158489	1	1.9916800000000001	1.9916800000000001	-35.00947521232314	43.1606001725189	\N	\N
\.
COPY mpsense.events_20260105 (sensor, run_id, id, "time", line) FROM stdin;
roof	3	1	1767610803.020009	{"schema":1,"type":"hole_event","event":"opened","id":1,"time":"2026-01-05T11:00:03.020Z","lo_hz":433895000.0,"hi_hz":433908574.21875,"start":"2026-01-05T11:00:01.020Z","duration_s":2.0,"coverage":1.0,"sensitivity_dbfs":-85.81,"wideband_snr_db":-0.29}
roof	3	2	1767610803.020009	{"schema":1,"type":"hole_event","event":"opened","id":2,"time":"2026-01-05T11:00:03.020Z","lo_hz":433911503.90625,"hi_hz":433945000.0,"start":"2026-01-05T11:00:01.020Z","duration_s":2.0,"coverage":1.0,"sensitivity_dbfs":-85.84,"wideband_snr_db":-0.29}
roof	3	3	1767610804.024169	{"schema":1,"type":"alert","event":"new","time":"2026-01-05T11:00:04.024Z","lo_hz":433929277.34375,"hi_hz":433930839.84375,"center_hz":433929936.27,"bandwidth_hz":1545.18,"power_dbfs":-35.0,"snr_db":43.16,"emitter":2}
roof	3	4	1767610805.020009	{"schema":1,"type":"hole_event","event":"closed","id":2,"time":"2026-01-05T11:00:05.020Z","lo_hz":433911503.90625,"hi_hz":433945000.0,"start":"2026-01-05T11:00:01.020Z","duration_s":2.0,"coverage":1.0,"sensitivity_dbfs":-85.84,"wideband_snr_db":-0.29,"reason":"signal","signal":{"lo_hz":433929082.03125,"hi_hz":433930839.84375,"center_hz":433929999.97,"bandwidth_hz":846.85,"power_dbfs":-35.02}}
roof	3	5	1767610805.020009	{"schema":1,"type":"hole_event","event":"opened","id":3,"time":"2026-01-05T11:00:05.020Z","lo_hz":433911503.90625,"hi_hz":433928496.09375,"start":"2026-01-05T11:00:01.020Z","duration_s":4.0,"coverage":1.0,"sensitivity_dbfs":-85.79,"wideband_snr_db":-0.29}
roof	3	6	1767610805.020009	{"schema":1,"type":"hole_event","event":"opened","id":4,"time":"2026-01-05T11:00:05.020Z","lo_hz":433931425.78125,"hi_hz":433945000.0,"start":"2026-01-05T11:00:01.020Z","duration_s":4.0,"coverage":1.0,"sensitivity_dbfs":-85.8,"wideband_snr_db":-0.29}
roof	3	7	1767610807.020009	{"schema":1,"type":"hole_event","event":"closed","id":1,"time":"2026-01-05T11:00:07.020Z","lo_hz":433895000.0,"hi_hz":433908574.21875,"start":"2026-01-05T11:00:01.020Z","duration_s":6.0,"coverage":1.0,"sensitivity_dbfs":-85.81,"wideband_snr_db":-0.29,"reason":"end"}
roof	3	8	1767610807.020009	{"schema":1,"type":"hole_event","event":"closed","id":3,"time":"2026-01-05T11:00:07.020Z","lo_hz":433911503.90625,"hi_hz":433928496.09375,"start":"2026-01-05T11:00:01.020Z","duration_s":6.0,"coverage":1.0,"sensitivity_dbfs":-85.79,"wideband_snr_db":-0.29,"reason":"end"}
roof	3	9	1767610807.020009	{"schema":1,"type":"hole_event","event":"closed","id":4,"time":"2026-01-05T11:00:07.020Z","lo_hz":433931425.78125,"hi_hz":433945000.0,"start":"2026-01-05T11:00:01.020Z","duration_s":6.0,"coverage":1.0,"sensitivity_dbfs":-85.8,"wideband_snr_db":-0.29,"reason":"end"}
\.
COPY mpsense.reports_20260105 (sensor, run_id, id, "time", offset_s, duration_s, lo_hz, hi_hz, bin_hz, coverage, noise_dbfs, mode, gaps, fault, lists, top_dbfs, levels, merged, ends_series, fold) FROM stdin;
roof	1	6	1767607201.020327	0	60	433895000	433945000	195.3125	1	-84.05578342330196	sweep	0		{"signals":[[433909160,433911114,433909999,848,-35,46,1],[433929082,433930840,433929999,848,-35,46,0.100068]],"holes":[[433895000,433909160,-87.89,-1],[433911114,433929082,-87.89,-1],[433930840,433945000,-87.9,-1]],"searches":[],"unknown":[]}	-35	\\x9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9dc3e8fbfff5dcac9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9da3cee7f1eddab59d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d	6	f	\\x060300000000000024400000803f00000000000301000000008080080003000080a202000000c20c0107c08f03aa090107c08f03940e81020124030003258098030098c76182100ff0008e0e0207f801aa090207f801c80c00
roof	1	7	1767607261.020327	60	10	433895000	433945000	195.3125	1	-84.06314917712338	sweep	0		{"signals":[[433909160,433910918,433909999,847,-35,45.67,1]],"holes":[[433895000,433909160,-87.93,-1],[433910918,433945000,-87.89,-1]],"searches":[],"unknown":[]}	-35	\\x9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9dc3e8fbfff5dcac9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d	\N	\N	\N
roof	1	8	1767607271.020327	70	10	433895000	433945000	195.3125	1	-84.06091908690698	sweep	0		{"signals":[[433909160,433910918,433910000,847,-35,45.71,1],[433929082,433930840,433930000,847,-35,45.71,0.19877]],"holes":[[433895000,433909160,-87.95,-1],[433910918,433929082,-87.91,-1],[433930840,433945000,-87.91,-1]],"searches":[],"unknown":[]}	-35	\\x9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9dc3e8fbfff5dcac9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9da3cee7f1eddab59d9d9d9d9d9c9c9d9d9d9d9d9d9d9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d	\N	\N	\N
roof	1	9	1767607281.020327	80	10	433895000	433945000	195.3125	1	-84.06245811002456	sweep	0		{"signals":[[433909160,433910918,433910000,847,-35,45.71,1]],"holes":[[433895000,433909160,-87.91,-1],[433910918,433945000,-87.92,-1]],"searches":[],"unknown":[]}	-35	\\x9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9dc3e8fbfff5dcac9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d	\N	\N	\N
roof	3	10	1767610801.020009	0	2	433895000	433945000	195.3125	1	-84.03283845248929	sweep	0		{"signals":[[433909160,433910918,433909999,847,-35,45.66,1]],"holes":[[433895000,433909160,-85.81,0],[433910918,433945000,-85.84,0]],"searches":[],"unknown":[]}	-35	\\x9d9d9d9d9d9c9c9d9d9d9d9d9d9d9c9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9dc3e8fbfff5dcac9c9c9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9c9c9c9c9c9d9d9d9d9c9d9d9d9d9d9c9c9d9d9d9d9d9d9d9d9d9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9d9d9d9d9c9c9d9d9d9d9d9d9d9d9d9c9c9d9d9d9d9d9d9d9d9d9d9d9e9d9d9d9d9d9d9d	\N	\N	\N
roof	3	11	1767610803.020009	2	2	433895000	433945000	195.3125	1	-84.01832368639072	sweep	0		{"signals":[[433909160,433910918,433909999,847,-35,45.66,1],[433929082,433930840,433929999,847,-35.02,45.76,0.498721]],"holes":[[433895000,433909160,-85.85,0],[433910918,433929082,-85.79,0],[433930840,433945000,-85.8,0]],"searches":[],"unknown":[]}	-35	\\x9d9d9d9d9d9d9d9c9c9d9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9d9c9d9d9d9d9d9d9d9d9d9d9c9c9d9e9e9d9d9d9d9e9e9d9d9d9d9d9d9d9d9d9d9c9d9dc3e8fbfff5dcac9d9d9d9d9d9e9d9d9c9d9d9d9d9d9c9d9d9e9e9d9d9d9c9d9d9d9d9d9d9d9d9d9d9e9e9d9d9d9d9d9d9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9c9c9d9c9d9d9d9d9d9c9d9d9d9d9c9c9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9d9d9d9da7d6eff9f5e2bd9d9d9d9d9d9d9c9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9d9d9d9d9c9d9d9d9d9c9c9d9d9d9d9d9e9e9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d	\N	\N	\N
roof	3	12	1767610805.020009	4	2	433895000	433945000	195.3125	1	-84.0356847135957	sweep	0		{"signals":[[433909160,433910918,433909999,847,-35,45.69,1],[433929082,433930840,433930000,847,-34.99,45.71,0.496164]],"holes":[[433895000,433909160,-85.87,0],[433910918,433929082,-85.82,0],[433930840,433945000,-85.85,0]],"searches":[],"unknown":[]}	-35	\\x9d9d9d9d9d9d9c9d9d9d9d9d9c9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9c9c9c9c9c9d9d9d9c9d9d9d9d9d9d9d9c9d9c9d9d9d9d9d9d9d9d9d9d9c9c9d9d9d9d9d9c9d9d9d9d9d9d9dc3e8fbfff5dcac9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9d9d9d9c9c9c9c9c9c9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9d9e9d9d9d9d9d9e9e9d9d9d9d9d9d9d9d9d9d9d9c9c9ca7d6eff9f5e2bd9d9d9d9e9d9d9d9d9d9d9d9d9d9c9c9c9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9d9c9c9d	\N	\N	\N
\.
COPY mpsense.runs (id, sensor, number, started, source, program, settings, last_end, longest_s, report_mark, event_mark, emitter_mark) FROM stdin;
1	roof	1	1767607201.1832805	sim:scene.toml	mpsense 0.1.0	{"channel":"0","swap-iq":"false","no-format-check":"false","fast":"true","ppm":"0","date-order":"auto","frequency-unit":"auto","time-zone":"auto","interval":"10","duration":"90","bins":"256","overlap":"0.5","pfa":"0.0001","signatures":"auto","threads":"0","bearing":"false","backend":"mp","law":"exp","solver":"auto","ic":"emulator","ic-profile":"carrier","ic-length":"0","ic-trace":"false","mode":"sweep","measurements":"128","sparsity":"0","seed":"1","json":"false","db":"history.db","merge-after":"10","mqtt-no-verify":"false","events":"false","min-width":"0","min-duration":"2","guard":"0","emissions":"true","alerts":"false","capture-min-duration":"0","capture-min-snr":"0","receiver":"scene scene"}	1767607291.020327	60	9	0	16
3	roof	2	1767610801.0666397	sim:scene.toml	mpsense 0.1.0	{"channel":"0","swap-iq":"false","no-format-check":"false","fast":"true","ppm":"0","date-order":"auto","frequency-unit":"auto","time-zone":"auto","interval":"2","duration":"6","bins":"256","overlap":"0.5","pfa":"0.0001","signatures":"auto","threads":"0","bearing":"false","backend":"mp","law":"exp","solver":"auto","ic":"emulator","ic-profile":"carrier","ic-length":"0","ic-trace":"false","mode":"sweep","measurements":"128","sparsity":"0","seed":"1","json":"false","db":"history.db","mqtt":"mqtt://127.0.0.1:19188","sensor":"roof","position":"48.5,2.25","mqtt-no-verify":"false","events":"false","min-width":"0","min-duration":"2","guard":"0","emissions":"true","alerts":"true","learn":"1","capture-min-duration":"0","capture-min-snr":"0","receiver":"scene scene"}	1767610807.020009	2	12	9	6
\.
COPY mpsense.sensors (name, state, "time", fault, backlog_reports, latitude_deg, longitude_deg, height_m) FROM stdin;
roof	stopped	1767610801.4		0	48.5	2.25	\N
\.
COPY mpsense.version (version) FROM stdin;
1
\.
SELECT pg_catalog.setval('mpsense.runs_id_seq', 4, true);
ALTER TABLE ONLY mpsense.emitters
    ADD CONSTRAINT emitters_pkey PRIMARY KEY (run_id, id);
ALTER TABLE ONLY mpsense.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (sensor, "time", run_id, id);
ALTER TABLE ONLY mpsense.events_20260105
    ADD CONSTRAINT events_20260105_pkey PRIMARY KEY (sensor, "time", run_id, id);
ALTER TABLE ONLY mpsense.reports
    ADD CONSTRAINT reports_pkey PRIMARY KEY (sensor, "time", run_id, id);
ALTER TABLE ONLY mpsense.reports_20260105
    ADD CONSTRAINT reports_20260105_pkey PRIMARY KEY (sensor, "time", run_id, id);
ALTER TABLE ONLY mpsense.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY mpsense.runs
    ADD CONSTRAINT runs_sensor_number_started_key UNIQUE (sensor, number, started);
ALTER TABLE ONLY mpsense.sensors
    ADD CONSTRAINT sensors_pkey PRIMARY KEY (name);
ALTER INDEX mpsense.events_pkey ATTACH PARTITION mpsense.events_20260105_pkey;
ALTER INDEX mpsense.reports_pkey ATTACH PARTITION mpsense.reports_20260105_pkey;
