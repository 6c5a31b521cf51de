CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.cases (
    serial bigint NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    units integer NOT NULL,
    periods integer NOT NULL,
    buses integer NOT NULL,
    size_bytes bigint NOT NULL,
    stored_at double precision NOT NULL,
    data bytea NOT NULL
);
CREATE SEQUENCE public.cases_serial_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.cases_serial_seq OWNED BY public.cases.serial;
CREATE TABLE public.checkpoints (
    job_id text NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE public.jobs (
    serial bigint NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    case_id text NOT NULL,
    settings json NOT NULL,
    origin json,
    batch integer,
    priority integer NOT NULL,
    turn bigint NOT NULL,
    version text NOT NULL,
    idempotency_key text,
    request_hash text,
    sweep_id text,
    point integer,
    neighbour_id text,
    state text NOT NULL,
    local boolean NOT NULL,
    holder text,
    lease_token text,
    lease_until double precision,
    attempts integer NOT NULL,
    losses integer NOT NULL,
    max_losses integer,
    created_at double precision NOT NULL,
    started_at double precision,
    ended_at double precision,
    rounds integer NOT NULL,
    phase text,
    lower_bound double precision,
    best_cost double precision,
    gap double precision,
    seconds json,
    status text,
    method text,
    figures json,
    error text,
    exit_code integer
);
CREATE SEQUENCE public.jobs_serial_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_serial_seq OWNED BY public.jobs.serial;
CREATE TABLE public.log_lines (
    id bigint NOT NULL,
    job_id text NOT NULL,
    logged_at double precision NOT NULL,
    level text NOT NULL,
    message text NOT NULL
);
CREATE SEQUENCE public.log_lines_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.log_lines_id_seq OWNED BY public.log_lines.id;
CREATE TABLE public.results (
    job_id text NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE public.rounds (
    job_id text NOT NULL,
    round integer NOT NULL,
    attempt integer NOT NULL,
    phase text NOT NULL,
    lower_bound double precision,
    best_cost double precision,
    gap double precision,
    seconds json NOT NULL
);
CREATE TABLE public.sweeps (
    serial bigint NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    case_id text NOT NULL,
    settings json NOT NULL,
    parameters json NOT NULL,
    named_points boolean NOT NULL,
    idempotency_key text,
    request_hash text NOT NULL,
    created_at double precision NOT NULL
);
CREATE SEQUENCE public.sweeps_serial_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.sweeps_serial_seq OWNED BY public.sweeps.serial;
CREATE TABLE public.tokens (
    name text NOT NULL,
    hash text NOT NULL,
    scope text NOT NULL,
    created_at double precision NOT NULL
);
CREATE TABLE public.workers (
    process text NOT NULL,
    role text NOT NULL,
    version text NOT NULL,
    started_at double precision NOT NULL,
    heartbeat_at double precision NOT NULL,
    alive_until double precision NOT NULL,
    job_id text,
    tasks_done bigint NOT NULL,
    load double precision NOT NULL,
    memory_mb double precision NOT NULL
);
CREATE TABLE public.working_cases (
    job_id text NOT NULL,
    id text NOT NULL,
    data bytea NOT NULL
);
ALTER TABLE ONLY public.cases ALTER COLUMN serial SET DEFAULT nextval('public.cases_serial_seq'::regclass);
ALTER TABLE ONLY public.jobs ALTER COLUMN serial SET DEFAULT nextval('public.jobs_serial_seq'::regclass);
ALTER TABLE ONLY public.log_lines ALTER COLUMN id SET DEFAULT nextval('public.log_lines_id_seq'::regclass);
ALTER TABLE ONLY public.sweeps ALTER COLUMN serial SET DEFAULT nextval('public.sweeps_serial_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.cases VALUES (1, 'ffb4eae71b577d1ad0e4200244d4eeb2de2fd46223391650c185acf4a098fbf3', 'small', 2, 4, 1, 2173, 1797744917.611251, '\x7801ed55db8ed33010fd173f07d4028b507f0521cb49a6a9595fb2bea42d55ff9d3376dc6e17c407a07d89e2e3b97a66ce5cc4de07ab92d88929e871f0d6eaf461509144b75ec98542d4de89ddb6134e59826cb4ca1848389f288addf71f9d489a6f2e62a6a0fd08f04bb7fecb03543f6e3a11930af0e4b23155fe9777d0e1f315c081108991d9e9c4362fcdd9482ac0579f818a788e892c0797c9345bdac94861d103aca590a9138118e0d8aa370b11bbc04e3babd3c379f126a989e49c9b44a4347bed92b4c7061523386d3819cb1670d86eca71f03149e4cec95e045ff0a32cca64c4c4bf8377c8df21ff226fb4e3b4769fcbe925ab31a8a487f5167a0b496567a3531e61a1485534a8b138621f05a6d32ce3a04c13e33347b20ae0690fa49087ed536e21d65721ab239756d6d08b04c287c69b1b4e0a68404432cfb0fc68a7e0a33fe28dff7603e7a5f4f8fab955a82246a3df4aa4352296906f417e77784510255f3e16670da8a692469fb6b7f678df49725156a5c157083a6b2fc2d1ab7b8daed3e83edcd7481ac0aff888acbdd5de17ad9051fb903121b5f9104fe266ad6a73f007ddeb4463d1e05ee0de796da50a36a4d58ed16b771b8301559cffdb39d8becfc1fb1cfc630e303518a4bd3618a3b62180812f0278bb8e3daf8495018c57bc83ee4b24819dfe1c9ec2d3dfb8f5b69fcaf789bf5ff1e1292dfb8201110f703b072c9895596f34c1a35c6e1b4f5ca1b93774d2bd21d9c20076df48cc00377e2d46d7a06fe0a0e615e2942a1f361947613acb3e8f139535096353f0b929181fe37ded394a471f9e1b15452c9373d94f940e7ec43ab5da30a74c601626d7cd535dcc2b05c3672dc9513b30ee9d1c8df7cf528190c61b2bfbfe270d492fa805761d7897575ee1455e4c2814b1233f27ec1bd8bd5cafd7dfdb3bf016');
INSERT INTO public.checkpoints VALUES ('job-48fe6bebf140', '\x93010182ab6d756c7469706c6965727382a4726f777394950000ff0001950000ff0101950000ff0201950000ff0301a676616c75657394cb4024000000000000cb403e000000000000cb403e000000000000cb4024000000000000a26f6ec711010892a37c62319202040101010101010101');
INSERT INTO public.jobs VALUES (1, 'job-e518e16cfdeb', 'small', 'ffb4eae71b577d1ad0e4200244d4eeb2de2fd46223391650c185acf4a098fbf3', '{}', NULL, NULL, 0, 0, '0.1.0', NULL, 'e60d512fa8349a70b434fbd8138b575283ecaedc1a9b335fff4e48675184baff', NULL, NULL, NULL, 'succeeded', false, NULL, NULL, NULL, 1, 0, 4, 1797744917.733211, 1797744917.920527, 1797744923.032415, 2, 'dispatch', 5500, 5500, 0, '{"periods": 0.2743029270000079, "master": 4.366538784999875}', 'optimal', 'milp', '{"mean_price": 23.170731707317074, "shed_mwh": 0.0}', NULL, 0);
INSERT INTO public.jobs VALUES (2, 'job-d6c3c496fc2f', 'small', 'ffb4eae71b577d1ad0e4200244d4eeb2de2fd46223391650c185acf4a098fbf3', '{}', NULL, NULL, 0, 0, '0.1.0', NULL, 'e60d512fa8349a70b434fbd8138b575283ecaedc1a9b335fff4e48675184baff', NULL, NULL, NULL, 'cancelled', false, NULL, NULL, NULL, 0, 0, NULL, 1797744923.216388, NULL, 1797744923.261569, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 4);
INSERT INTO public.jobs VALUES (4, 'job-85ae309d205c', 'load_scale=1', 'ffb4eae71b577d1ad0e4200244d4eeb2de2fd46223391650c185acf4a098fbf3', '{"load_scale": 1}', NULL, NULL, 0, 1, '0.1.0', NULL, NULL, 'sweep-f1377454e79c', 2, 'job-a7f46940f502', 'succeeded', false, NULL, NULL, NULL, 1, 0, 4, 1797744923.52085, 1797744924.824846, 1797744925.984311, 2, 'dispatch', 5500, 5500, 0, '{"periods": 0.20838867599991318, "master": 0.736229638000168}', 'optimal', 'milp', '{"mean_price": 23.170731707317074, "shed_mwh": 0.0}', NULL, 0);
INSERT INTO public.jobs VALUES (3, 'job-a7f46940f502', 'load_scale=0.5', 'ffb4eae71b577d1ad0e4200244d4eeb2de2fd46223391650c185acf4a098fbf3', '{"load_scale": 0.5}', NULL, NULL, 0, 0, '0.1.0', NULL, NULL, 'sweep-f1377454e79c', 1, NULL, 'succeeded', false, NULL, NULL, NULL, 1, 0, 4, 1797744923.520299, 1797744923.633194, 1797744924.708597, 2, 'dispatch', 2050, 2050, 0, '{"periods": 0.27031663600018874, "master": 0.5877250639998692}', 'optimal', 'milp', '{"mean_price": 10.0, "shed_mwh": 0.0}', NULL, 0);
INSERT INTO public.jobs VALUES (5, 'job-48fe6bebf140', 'small', 'ffb4eae71b577d1ad0e4200244d4eeb2de2fd46223391650c185acf4a098fbf3', '{"study.method": "column-generation"}', NULL, NULL, 0, 0, '0.1.0', NULL, 'cc7b1e6cfe77e5853a006ee98c563d805054e0d9128c56979b1f006a5fa62fe4', NULL, NULL, NULL, 'queued', false, NULL, NULL, NULL, 1, 0, 4, 1797744926.20136, 1797744926.296612, NULL, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.log_lines VALUES (1, 'job-e518e16cfdeb', 1797744917.932181, 'info', 'Attempt 1 started on host:1.');
INSERT INTO public.log_lines VALUES (2, 'job-e518e16cfdeb', 1797744923.076188, 'info', 'Ended: succeeded.');
INSERT INTO public.log_lines VALUES (3, 'job-d6c3c496fc2f', 1797744923.305054, 'info', 'Ended: cancelled.');
INSERT INTO public.log_lines VALUES (4, 'job-a7f46940f502', 1797744923.635439, 'info', 'Attempt 1 started on host:1.');
INSERT INTO public.log_lines VALUES (5, 'job-a7f46940f502', 1797744924.739294, 'info', 'Ended: succeeded.');
INSERT INTO public.log_lines VALUES (6, 'job-85ae309d205c', 1797744924.836198, 'info', 'Attempt 1 started on host:1.');
INSERT INTO public.log_lines VALUES (7, 'job-85ae309d205c', 1797744926.020137, 'info', 'Ended: succeeded.');
INSERT INTO public.log_lines VALUES (8, 'job-48fe6bebf140', 1797744926.318943, 'info', 'Attempt 1 started on host:1.');
INSERT INTO public.log_lines VALUES (9, 'job-48fe6bebf140', 1797744933.688196, 'info', 'Handed on, because host:1 is stopping.');
INSERT INTO public.results VALUES ('job-e518e16cfdeb', '\x7801bd54ed6ee320107c177e5b55d23497535ea58a10c69b18950f0bb073b9aaef7eb3987cb8ba93fae354552578169665768677710cd1a92c278ac9042ff6eb46a4acf298c45e84211ba7ac6884a3dc870e903376c0770e5959a943ca62bfddae564fab46d870a628db307a2cbc822735887d098fde64247d171da9c8bf7cdaebba297f87460cbc1d082f7ee661cb03fe118b94284e54a3155fc638f5472374afe2090bfd686d233a939680a589ec351a49e96c382daf2e9b89cbfd67693ff9e475b9ed3cfef8c6f250df108da6c261baa44c8ef9e39236b7813f0f587944332a23e44ce2d6d6cfc904abf2fcfd7a40b37b42bb98ba42719d1bd72aabbc06371cb221253e7866750a36ab53290431e54f9692ece834af254ff174915faf55078f645cd27d13f2d69e2f306b3c2d8056f96e0158e34c5e20483fd12fd9a3c50bdc87cc57600e3acacad84a905689a4570e571709ea67f943445ce39500b88289110345133ac02fe84d99cb1e0e4247d84311de9809e3f5bf83bf0bad2387c271f8aca822f775d17b55143b8beb1171f4de78503b1b8af9d61a165b5ae9cd7036917b8299b9e0e3c8327f00da62e82a1b5c480d4a9b7c91ee8c8267ff3e60b8c55c796da63b03d9b1ca841e2393451db6022c58b92cca45b8273c26ceb579acb14ff29b9f8ce77a644d1fe14a3f829e2b7eedfd2d508e71ea8de4b90f162b01800b8de38a61bf8580cdcbff6300b94ab2cf0cec2afe350640015b829552a6d07e9db331ea7420afac496c7316fbad21b2854b8b6ae7edac19d98ed143b79cce91ba3bf2af0fcde31a346ff3b4dead769bdb0057f0eb7213cac71f05b11220');
INSERT INTO public.results VALUES ('job-a7f46940f502', '\x7801bd54ed4edc30107c17ff8ed0d172ad74af8290b54996c4c21f91ede47a45bc7b671d072e8856fca81022e7acd79bd9d9193fabc7101d65bd704c267875ba6d54ca94e7a44e2a4cd938b2aa518ef3187a849cb113de73c86475175256a76f87e3e1e6d0281bce1c751b668fc42d38d0a44e657bf626a3e8b3ea99a2fccad7ee6f9bf2f7d0a8498e2322c957ffd8899c382efcaf3d29fcd2a86ea43820d1cfd636aa37691fb0bcb0dd762353978d9495ec729805ec5f81dd09aa1ff2f879c4e33b565f050ee8a6683a2efca54bcaec843bc1b27f3c20f31183a87cb03349c65a5f17132ce5f5fd1ed8d3c81895105708ae6be35ab2e43b30235b36a4241f5e395d82cd341420d8233f584ebae761cd65cf71b8e8cf63ed82473181f4760875ebc477316b3cef022df97e17b0c699bc8ba0fcc2bff48801efe23e64694138e83993b195a08e126b4f0eadab04e58bf42121c128c2489cb3f14359db40bd4e1d59e41e6e8e000ddb44d861e5690c73445e95166c246caa89a3093de277186859eb1196c318f7a725ff77f038530bf4ecd02d107f2c423162411567ef8170f39f8ca8ebe0c8bdf39e8cd4527964785f7a7c9cc5175781b6f8bf2a0d1cd0449dc917edce807b10dd5dc7d0c3da759dbf3b23b226cd51e8e51e27b758e109685163645c3dceb579aef9ef04bb5e30a5522d1d61613f17ce717ed3c93eeae889f5790ceb680e20a1c3878ab5bfa473dc7d85a0ffd1fb768fbe6f7f8b7f8e015020f6118994257c52d762a2ba9cd8933549ae0431c6eb28740b4717b1aec7452cba9da387d8a59c637a73ef8797d2758ee8a7e81d77cfab285efe0018fc1f18');
INSERT INTO public.results VALUES ('job-85ae309d205c', '\x7801bd54db6ee32010fd179ead2a699acd2abf525508e3898dcac502ec6cb6eabfef194cd2b8da95fab0aaaa127ce6c270660e6fe214a25359ce1493095e1cb78d4859e52989a30863364e59d1084779081d2067ec88ef1cb2b2528794c571bfdf6c1e368db0e14c51b661f270bc82bd1ac5b198276f3292be898e54e45f3eed79db94bf97468c1c0e849d1f79d9f3827fd822258a33556bc5d7364efdde083da8d8c3d14fd636a233690d589ac95ead9194ce86d3b27709262ef79fa5fde493b7e5b6cbfae31bcb437d63349a0a87e9923239e68f4bdadd16fe7c81e709cda88c9033895b5b3f6713accacbf7f30b9a3d10dac5d4158aebdeb85659e535b861930d29f1c10bab73b059f5a510d894ef2d25d951bff892a7d85fe4d76bd5c1231997f41184bcb5e72bcc1a4f2ba055be5b01d638935708d2cff44b0e68f10af721f31598838eb232b612a45522e995c3d545c2f4f3f86388b8461e8d44391bdf97bd0daa93492b0bdf2d4a86702204b1b0348429c2ab8e1684c45c8a91a2091df027b4b3ece5806034711dcdfebf83474c4dd091c35d51ef32844521db22913a842cc652559cbc4785570d728bb4862ad7ea7b359c4de481a07fbee3696265dc016d7903eaa48103352a6df245ba330a5e247f87e116cbbd6bffdd19c8810753e82932bfd4211460c10a552817e681f0fe38d7e6a9da3e4decf2ca3cd6236bfa0821fb09f45cf1ebb8dc0ce518a75e499e87c01d02002e348e2b1aff1602764fff8f01e42ac93e3370a8f8d7180005ac229e94b2855cea9eb554b72379654de29781f5716b886c21ec32b54b38cf8c6ca7e831f59cce91fa10f15fdfa67b1f346ff7b03d6c0ebbdb0255f083741b94f73fcbe52423');
INSERT INTO public.rounds VALUES ('job-e518e16cfdeb', 1, 1, 'milp', 5500, 5500, 0, '{"master": 4.214258943999994}');
INSERT INTO public.rounds VALUES ('job-e518e16cfdeb', 2, 1, 'dispatch', 5500, 5500, 0, '{"periods": 0.2743029270000079, "master": 4.366538784999875}');
INSERT INTO public.rounds VALUES ('job-a7f46940f502', 1, 1, 'milp', 2050, 2050, 0, '{"master": 0.4783731219999936}');
INSERT INTO public.rounds VALUES ('job-a7f46940f502', 2, 1, 'dispatch', 2050, 2050, 0, '{"periods": 0.27031663600018874, "master": 0.5877250639998692}');
INSERT INTO public.rounds VALUES ('job-85ae309d205c', 1, 1, 'milp', 5500, 5500, 0, '{"master": 0.5646747490000052}');
INSERT INTO public.rounds VALUES ('job-85ae309d205c', 2, 1, 'dispatch', 5500, 5500, 0, '{"periods": 0.20838867599991318, "master": 0.736229638000168}');
INSERT INTO public.sweeps VALUES (1, 'sweep-f1377454e79c', 'small', 'ffb4eae71b577d1ad0e4200244d4eeb2de2fd46223391650c185acf4a098fbf3', '{}', '["load_scale"]', false, NULL, '9d0abc3d456c2c67aff3737bf438f8b8ffa2ba217a76125eb630ab9cbf39498a', 1797744923.446807);
INSERT INTO public.tokens VALUES ('old', 'fafdcdb608ed43c6210b13a47152bb6be5fcd5d9051ad176a286a6fd04737f11', 'read', 1797744926.147977);
INSERT INTO public.working_cases VALUES ('job-48fe6bebf140', 'cbf41e3461a19d3ebb5aba04f3c433b289b633b80cf1f116e85ab72ef8177cd6', '\x7801ed55db8ed33010fd173f67510b2c42fd15842c2799a6667d09bea42d55ff9d3376dc6e17c407a07d89e2e3b97a66ce5cc4de07ab92d88929e871f0d6eaf434a848a25bafe442216aefc46edb09a72c41365a650c249c4f14c5eedbf74e24cd37173153d07e04f8b95bffe501aa1f369d8849057872d9982affcb3be8f0f90ae04088c4c8ec74629b97e66c2415e0abcf40453cc7449683cb649a2ded64a4b0e801d652c8d489400c706cd59b85885d60a79dd5e9e1bc7893d44472ce4d22529abd7649da63838a119c369c8c650b386c37e538f8982472e7642f822ff85116653262e2dfc13be4ef907f9137da715abb4fe5f433ab31a8a487f5167a0b496567a3531e61a1485534a8b138621f05a6d32ce3a04c13e33347b20ae0690fa49087ed536e21d65721ab239756d6d08b04c287c69b1b4e0a68404432cfb0fc68a7e0a33fe28dff7603e7a5f4f8fab955a82246a3df4aa4352296906f417e77784510255f3e16670da8a692469fb6b7f678df49725156a5c157083a6b2fc2d1ab7b8daed3e83edcd7481ac0aff888acbdd5de17ad9051fb903121b5f9104fe266ad6a73f007ddeb4463d1e05ee0de796da50a36a4d58ed16b771b8301559cffdb39d8becfc1fb1cfc630e303518a4bd3618a3b62180812f0278bb8e3daf8495018c57bc83ee4b24819dfe1c9ec2d35fb9f5b61fcbf799bf5ff0e1292dfb8201110f703b072c9895596f34c1a35c6e1b4f5ca1b93774d2bd21d9c20076df48cc00377e2d46d7a06fe0a0e615e2942a1f361947613acb3e8f139535096353f0b929181fe37ded394a471f5e1a15452c9373d94f940e7ec43a1dbcc9d63d4d04b3d83fd8f230079a61a6dd3cd72dbdf23102a8f5396a07fabd33a5f1fe452ab0d378a368dfffa021e90585810b9030efbf4292bca550356226f3337b84ddcbf57afd0d95def54b');
SELECT pg_catalog.setval('public.cases_serial_seq', 1, true);
SELECT pg_catalog.setval('public.jobs_serial_seq', 5, true);
SELECT pg_catalog.setval('public.log_lines_id_seq', 9, true);
SELECT pg_catalog.setval('public.sweeps_serial_seq', 1, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.cases
    ADD CONSTRAINT pk_cases PRIMARY KEY (serial);
ALTER TABLE ONLY public.checkpoints
    ADD CONSTRAINT pk_checkpoints PRIMARY KEY (job_id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT pk_jobs PRIMARY KEY (serial);
ALTER TABLE ONLY public.log_lines
    ADD CONSTRAINT pk_log_lines PRIMARY KEY (id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT pk_results PRIMARY KEY (job_id);
ALTER TABLE ONLY public.rounds
    ADD CONSTRAINT pk_rounds PRIMARY KEY (job_id, round);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT pk_sweeps PRIMARY KEY (serial);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT pk_tokens PRIMARY KEY (name);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (process);
ALTER TABLE ONLY public.working_cases
    ADD CONSTRAINT pk_working_cases PRIMARY KEY (job_id, id);
ALTER TABLE ONLY public.cases
    ADD CONSTRAINT uq_cases_id UNIQUE (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_id UNIQUE (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_idempotency_key UNIQUE (idempotency_key);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT uq_sweeps_id UNIQUE (id);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT uq_sweeps_idempotency_key UNIQUE (idempotency_key);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT uq_tokens_hash UNIQUE (hash);
CREATE INDEX ix_jobs_case_id ON public.jobs USING btree (case_id);
CREATE INDEX ix_jobs_holder ON public.jobs USING btree (holder);
CREATE INDEX ix_jobs_state ON public.jobs USING btree (state, serial);
CREATE INDEX ix_jobs_sweep_id ON public.jobs USING btree (sweep_id, serial);
CREATE INDEX ix_jobs_turn ON public.jobs USING btree (state, priority, turn);
CREATE INDEX ix_log_lines_job_id ON public.log_lines USING btree (job_id, id);
CREATE INDEX ix_sweeps_case_id ON public.sweeps USING btree (case_id);
ALTER TABLE ONLY public.checkpoints
    ADD CONSTRAINT fk_checkpoints_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_case_id FOREIGN KEY (case_id) REFERENCES public.cases(id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_sweep_id FOREIGN KEY (sweep_id) REFERENCES public.sweeps(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.log_lines
    ADD CONSTRAINT fk_log_lines_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.results
    ADD CONSTRAINT fk_results_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.rounds
    ADD CONSTRAINT fk_rounds_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT fk_sweeps_case_id FOREIGN KEY (case_id) REFERENCES public.cases(id);
ALTER TABLE ONLY public.working_cases
    ADD CONSTRAINT fk_working_cases_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
