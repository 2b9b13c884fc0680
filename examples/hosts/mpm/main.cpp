// A weakly compressible liquid by the moving least squares material point method (Hu et al., 2018).
// Its particles meet only through a grid, so it is of another family than the solver that bakes.

#include <algorithm>
#include <cmath>

#include "../game_2d.hpp"

class Mpm {
public:
    explicit Mpm(const Stage &stage) : stage(stage), cell(1.5f * stage.spacing)
    {
        Pair high{0, 0};
        for (const Stage::Wall &wall : stage.walls)
            high = {std::max(high.x, wall.box.max.x), std::max(high.y, wall.box.max.y)};
        columns = int(high.x / cell) + 2 * BORDER;
        rows = int(high.y / cell) + 2 * BORDER;
        nodes.resize(size_t(columns * rows));
    }

    void add(Pair position, Pair velocity)
    {
        places.push_back(position);
        speeds.push_back(velocity);
        states.emplace_back();
    }

    int count() const { return int(places.size()); }
    const Pair *positions() { return places.data(); }
    Pair *velocities() { return speeds.data(); }

    void step(float dt, Pair aim, Pair next_aim)
    {
        const int substeps = int(std::ceil(dt * SOUND / (0.4f * cell)));
        const Pair pace{(next_aim.x - aim.x) / dt, (next_aim.y - aim.y) / dt};
        for (int substep = 0; substep < substeps; substep++) {
            const float h = dt / float(substeps), time = h * float(substep);
            to_grid(h);
            update_grid(h, {aim.x + pace.x * time, aim.y + pace.y * time}, pace);
            to_particles(h);
            collide({aim.x + pace.x * (time + h), aim.y + pace.y * (time + h)});
        }
    }

private:
    // In metres a second: several times the liquid's own speed, so that it is hardly compressed.
    static constexpr float SOUND = 25;
    // Nodes around the tank.
    static constexpr int BORDER = 4;

    struct Node { Pair velocity{0, 0}; float mass = 0; };
    // The slopes of the velocity along x and along y, and the volume beside that at rest.
    struct State { Pair along_x{0, 0}, along_y{0, 0}; float volume = 1; };

    // Calls visit(node, weight, offset) for the nine nodes around a place, with quadratic B-splines.
    template <class Visit> void around(Pair at, Visit visit)
    {
        const float u = at.x / cell + BORDER, v = at.y / cell + BORDER;
        const int column = int(u + 0.5f), row = int(v + 0.5f);
        const auto weight = [](int side, float off) {
            return side == 0 ? 0.75f - off * off : 0.5f * (0.5f + float(side) * off) * (0.5f + float(side) * off);
        };
        for (int j = -1; j <= 1; j++)
            for (int i = -1; i <= 1; i++)
                visit(nodes[size_t((row + j) * columns + column + i)], weight(i, u - float(column)) * weight(j, v - float(row)),
                      Pair{(float(column + i) - u) * cell, (float(row + j) - v) * cell});
    }

    void to_grid(float h)
    {
        std::fill(nodes.begin(), nodes.end(), Node{});
        for (size_t index = 0; index < places.size(); index++) {
            const State &state = states[index];
            const float push = 4 * h * SOUND * SOUND * (1 - state.volume) / (cell * cell);
            around(places[index], [&](Node &node, float weight, Pair to) {
                node.mass += weight;
                node.velocity.x += weight * (speeds[index].x + (state.along_x.x + push) * to.x + state.along_y.x * to.y);
                node.velocity.y += weight * (speeds[index].y + state.along_x.y * to.x + (state.along_y.y + push) * to.y);
            });
        }
    }

    void update_grid(float h, Pair aim, Pair pace)
    {
        for (int index = 0; index < columns * rows; index++) {
            Node &node = nodes[size_t(index)];
            if (node.mass <= 0) continue;
            node.velocity = {node.velocity.x / node.mass, node.velocity.y / node.mass + h * stage.gravity};
            const Pair at{float(index % columns - BORDER) * cell, float(index / columns - BORDER) * cell};
            for (const Stage::Wall &wall : stage.walls) {
                const Pair shift = wall.follows_aim ? aim : Pair{0, 0}, own = wall.follows_aim ? pace : Pair{0, 0};
                const Box &box = wall.box;
                const Pair local{at.x - shift.x, at.y - shift.y};
                const float dx = std::max(box.min.x - local.x, local.x - box.max.x);
                const float dy = std::max(box.min.y - local.y, local.y - box.max.y);
                // Liquid slides along a wall, and does not pass through it.
                if (std::max(dx, dy) > 0.25f * cell) continue;
                if (box.max.x - box.min.x < box.max.y - box.min.y) node.velocity.x = own.x;
                else node.velocity.y = std::max(node.velocity.y, own.y);
            }
        }
    }

    void to_particles(float h)
    {
        for (size_t index = 0; index < places.size(); index++) {
            Pair velocity{0, 0};
            State state{{0, 0}, {0, 0}, states[index].volume};
            around(places[index], [&](Node &node, float weight, Pair to) {
                const Pair v{weight * node.velocity.x, weight * node.velocity.y};
                const float scale = 4 / (cell * cell);
                velocity = {velocity.x + v.x, velocity.y + v.y};
                state.along_x = {state.along_x.x + scale * v.x * to.x, state.along_x.y + scale * v.y * to.x};
                state.along_y = {state.along_y.x + scale * v.x * to.y, state.along_y.y + scale * v.y * to.y};
            });
            // Water bears no tension, so it parts instead of stretching.
            state.volume = std::min(1.0f, state.volume * (1 + h * (state.along_x.x + state.along_y.y)));
            states[index] = state;
            speeds[index] = velocity;
            places[index] = {std::clamp(places[index].x + h * velocity.x, -cell, float(columns - BORDER - 2) * cell),
                             std::clamp(places[index].y + h * velocity.y, -cell, float(rows - BORDER - 2) * cell)};
        }
    }

    // The grid alone lets particles creep through a wall as thin as a cell.
    void collide(Pair aim)
    {
        for (const Stage::Wall &wall : stage.walls) {
            const Pair shift = wall.follows_aim ? aim : Pair{0, 0};
            const float gap = 0.4f * stage.spacing;
            const Box box{{wall.box.min.x + shift.x - gap, wall.box.min.y + shift.y - gap},
                          {wall.box.max.x + shift.x + gap, wall.box.max.y + shift.y + gap}};
            for (Pair &at : places) {
                if (!box.contains(at)) continue;
                const float left = at.x - box.min.x, right = box.max.x - at.x;
                if (box.max.y - at.y < std::min(left, right)) at.y = box.max.y;
                else at.x = left < right ? box.min.x : box.max.x;
            }
        }
    }

    const Stage &stage;
    float cell;
    int columns, rows;
    std::vector<Node> nodes;
    std::vector<Pair> places, speeds;
    std::vector<State> states;
};

int main(int argc, char **argv) { return play<Mpm>(argc, argv); }
