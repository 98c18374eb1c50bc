% Writes the files of this folder. Give `octave make.m` in it.
A = [-1 0.4 0; 0.2 -2 0.8; 0.3 0.6 -3];
r = [1; 0.5; 0.25];
names = {'Tormel', 'Askit', 'Velune'};

held.fit = struct('A', A, 'r', r, 'names', {names});
held.thin = struct('A', sparse(A), 'r', sparse(r), 'names', char(names));
held.nested.inner = struct('A', single(A), 'r', r', 'empty', [], 'modes', A * 1i);
held.cells = struct('A', {{A, 3 * A; 2 * A, 4 * A}}, 'r', {{r, 2 * r, 3 * r, 4 * r}});
held.structs = struct('A', {A, 2 * A, 3 * A, 4 * A}, 'r', {r, 2 * r, 3 * r, 4 * r});
held.stack = struct('A', cat(3, A, 2 * A, 3 * A, 4 * A), 'r', r * (1:4));
held.rows = struct('A', held.stack.A, 'r', reshape(held.stack.r, 1, 3, 4));
held.grid = [{''}, names; names', num2cell(A)];
held.numbers = num2cell(A);
held.records = struct('species', names, 'r', num2cell(r'));
held.by_name = struct('Tormel', 1, 'Askit', 0.5, 'Velune', 0.25);
held.linked = A > 0;
held.counts = int16([1 2; 3 4]);
held.none = sparse(3, 3);
held.nothing = {};
save('-v7', 'v7.mat', '-struct', 'held');
save('-v6', 'v6.mat', '-struct', 'held');

names = {'Bär', 'Épicéa', 'Ель'};
save('-v7', 'accents.mat', 'A', 'names');
