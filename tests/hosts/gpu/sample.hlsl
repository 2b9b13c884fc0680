StructuredBuffer<float4> spillway_field : register(t0);
RWStructuredBuffer<float4> particles : register(u1);

#define SPW_FETCH(i) spillway_field[i]
#include "spillway.hlsl"

[numthreads(64, 1, 1)]
void main(uint3 id : SV_DispatchThreadID)
{
    particles[id.x].xyz = spw_acceleration(particles[id.x].xyz);
}
